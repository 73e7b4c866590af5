// Everything that the phone page sends. It is written down first, and stays until it has a receipt.

import { Refusal, json, newEventId } from "./api.js";
import { clock, sentence } from "./format.js";
import { Kept } from "./kept.js";

const TAPS = 200;
/** Positions and the like. Past this, the oldest gives way. */
const OTHERS = 500;
const RETRY_MS = 3000;
const ANSWER_MS = 15_000;
/** A slow link gets this much longer for a long queue. */
const BYTES_PER_MS = 2;
/** Browsers see a request through after its page has gone, if it is this small. */
const KEEPALIVE_CHARS = 16_000;
/** A tap that has arrived shows in the route within this many seconds. */
const SETTLED_SECONDS = 2;

/**
 * What a crew has said about a stop, and what that does to its route.
 * @typedef {object} Tap
 * @property {string} label
 * @property {string[]} finishes The ids of stops.
 * @property {string} [starts]
 */

/**
 * @typedef {object} Entry
 * @property {string} id
 * @property {{type: string, at: number}} event
 * @property {Tap} [tap]
 */

/**
 * @typedef {object} Contents
 * @property {Entry[]} waiting In the order in which they happened.
 * @property {{tap: Tap, at: number}[]} delivered Those that the route may not show yet.
 * @property {string[]} notices What became of taps that went wrong, until the crew has read it.
 */

export class Outbox {
  /** Why the last attempt failed, if it did. */
  trouble = "";
  /** What the daemon had against the last position. */
  positionFault = "";
  /** When the crew last tapped. */
  tappedAt = 0;
  #isSending = false;
  #retry = 0;
  #path;
  #kept;
  #now;
  #changed;

  /**
   * @param {string} path Of an agent.
   * @param {() => number} now The daemon's time.
   * @param {() => void} changed
   */
  constructor(path, now, changed) {
    this.#path = path;
    this.#now = now;
    this.#changed = changed;
    const empty = /** @type {Contents} */ ({ waiting: [], delivered: [], notices: [] });
    this.#kept = new Kept(`outbox:${path}`, empty);
    addEventListener("online", () => this.send());
  }

  /** The taps that are still to be sent, each with its time. */
  get unsent() {
    return this.#kept.get().waiting.flatMap(({ tap, event }) => (tap ? [named(tap, event)] : []));
  }

  get notices() {
    return this.#kept.get().notices;
  }

  /** @param {number} count How many the crew has read. */
  dismiss(count) {
    this.#kept.change(({ notices }) => notices.splice(0, count));
    this.#changed();
  }

  /**
   * The taps that a route does not show yet.
   * @param {number} heardAt When the daemon told of that route.
   */
  tapsSince(heardAt) {
    const { waiting, delivered } = this.#kept.get();
    const fresh = delivered.filter(({ at }) => at + SETTLED_SECONDS > heardAt);
    if (fresh.length < delivered.length) this.#kept.change((kept) => (kept.delivered = fresh));
    return [...fresh, ...waiting].flatMap(({ tap }) => tap ?? []);
  }

  /**
   * Throws if it cannot be kept.
   * @param {{type: string} & Record<string, unknown>} event
   * @param {Tap} tap
   */
  addTap(event, tap) {
    if (this.unsent.length >= TAPS)
      throw new Error(
        `${TAPS} taps are waiting, which is the limit. This one was not kept: tell dispatch another way.`,
      );
    const event_id = newEventId();
    this.tappedAt = this.#now();
    const dated = { ...event, event_id, at: this.tappedAt };
    if (!this.#kept.change(({ waiting }) => waiting.push({ id: event_id, event: dated, tap })))
      throw new Error("This browser's storage is full, so the tap was not kept.");
    this.send();
  }

  /**
   * For what the page says by itself, which does no harm if it is lost or repeated.
   * @param {{type: string, at?: number} & Record<string, unknown>} event
   */
  add(event) {
    this.#kept.change(({ waiting }) => {
      const others = waiting.filter(({ tap }) => !tap);
      if (others.length >= OTHERS) waiting.splice(waiting.indexOf(others[0]), 1);
      waiting.push({ id: newEventId(), event: { at: this.#now(), ...event } });
    });
    this.send();
  }

  /** All go in one request. Late events that trickled in would look like those of a slow clock. */
  async send() {
    const batch = this.#kept.get().waiting;
    if (this.#isSending || !batch.length) return;
    clearTimeout(this.#retry);
    this.#isSending = true;
    const body = JSON.stringify(batch.map(({ event }) => event));
    const signal = AbortSignal.timeout(ANSWER_MS + Math.round(body.length / BYTES_PER_MS));
    const keepalive = body.length < KEEPALIVE_CHARS;
    try {
      const options = { method: "POST", body, signal, keepalive };
      this.#settle(batch, await json(`${this.#path}/events`, options));
      this.trouble = "";
    } catch (failure) {
      this.trouble = failure instanceof Refusal ? `rallyd says: ${failure.message}` : "No signal";
    }
    this.#isSending = false;
    if (this.trouble) this.#retry = setTimeout(() => this.send(), RETRY_MS);
    else this.send();
    this.#changed();
  }

  /**
   * @param {Entry[]} batch
   * @param {Receipt[]} receipts One for each, or one for all if they were refused whole.
   */
  #settle(batch, receipts) {
    const byId = new Map(batch.map(({ id }, n) => [id, receipts[n] ?? receipts[0]]));
    const isNoted = this.#kept.change((kept) => {
      for (const { id, event, tap } of kept.waiting) {
        const receipt = byId.get(id);
        if (!receipt) continue;
        const { error, warning } = receipt;
        if (event.type === "agent.position") this.positionFault = error ?? warning ?? "";
        if (!tap) continue;
        const what = named(tap, event);
        if (error) kept.notices.push(`Not accepted: ${what}. ${sentence(error)}. Tell dispatch.`);
        else kept.delivered.push({ tap, at: this.#now() });
        if (warning) kept.notices.push(`Sent, with a warning: ${what}. ${sentence(warning)}`);
      }
      kept.waiting = kept.waiting.filter(({ id }) => !byId.has(id));
    });
    if (!isNoted) throw new Error("The receipts could not be kept.");
  }
}

/**
 * @param {Tap} tap
 * @param {{at: number}} event
 */
const named = ({ label }, { at }) => `${label}, at ${clock(at)}`;
