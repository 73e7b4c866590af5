// Fetches the pieces of the daemon's map, and keeps those that were used last.

import { json } from "./api.js";

/** A tile's side, in the units of its shapes. */
export const SIDE = 4096;
const KEPT = 200;
/** A browser has six connections to the daemon, and an event must not wait for one. */
const AT_ONCE = 3;
const RETRY_MS = 3000;

/**
 * @typedef {{z: number, x: number, y: number}} Address
 * @typedef {{paths: Map<string, Path2D>, labels: Label[]}} Tile
 */

/** @param {Address} address */
const keyOf = ({ z, x, y }) => `${z}/${x & (2 ** z - 1)}/${y}`;

export class Tiles {
  /**
   * The most recently used come last.
   * @type {Map<string, Tile>}
   */
  #kept = new Map();
  /** @type {Set<string>} */
  #asked = new Set();
  /** @type {string[]} */
  #wanted = [];
  #edition;
  #arrived;

  /**
   * @param {string} edition
   * @param {() => void} arrived
   */
  constructor(edition, arrived) {
    this.#edition = edition;
    this.#arrived = arrived;
  }

  /** @param {Address} address */
  get(address) {
    const key = keyOf(address);
    const tile = this.#kept.get(key);
    if (tile && this.#kept.delete(key)) this.#kept.set(key, tile);
    return tile;
  }

  /**
   * Fetches these, in their order, and forgets earlier wishes.
   * @param {Address[]} addresses
   */
  want(addresses) {
    this.#wanted = addresses.slice(0, KEPT / 2).map(keyOf);
    this.#askForMore();
  }

  #askForMore() {
    for (const key of this.#wanted) {
      if (this.#asked.size < AT_ONCE && !this.#asked.has(key) && !this.#kept.has(key))
        this.#fetch(key);
    }
  }

  /** @param {string} key */
  async #fetch(key) {
    this.#asked.add(key);
    try {
      /** @type {TileContent} */
      const { shapes, labels } = await json(`v1/map/${key}?edition=${this.#edition}`);
      const paths = new Map(Object.entries(shapes).map(([kind, lines]) => [kind, trace(lines)]));
      this.#kept.set(key, { paths, labels });
      const [oldest] = this.#kept.keys();
      if (this.#kept.size > KEPT) this.#kept.delete(oldest);
      this.#arrived();
    } catch {
      // The page already says when the daemon does not answer.
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    this.#asked.delete(key);
    this.#askForMore();
  }
}

/** @param {number[][][]} lines Each is a first point, and then the steps from it. */
function trace(lines) {
  const path = new Path2D();
  for (const [[startX, startY], ...steps] of lines) {
    let [x, y] = [startX, startY];
    path.moveTo(x, y);
    for (const [dx, dy] of steps) path.lineTo((x += dx), (y += dy));
  }
  return path;
}
