// Keeps a copy of something that the daemon reads from its database, for as long as it is looked at.

import { json } from "./api.js";
import { sentence } from "./format.js";

const REST_MS = 1500;

/** @template Value */
export class Past {
  /** @type {Value | undefined} */
  value;
  /** Why the copy may be out of date. */
  failure = "";
  #isResting = false;
  #url;
  #changed;

  /**
   * @param {string} url
   * @param {() => void} changed
   */
  constructor(url, changed) {
    this.#url = url;
    this.#changed = changed;
  }

  /** Asks again, unless it has just done so. */
  async refresh() {
    if (this.#isResting) return;
    this.#isResting = true;
    try {
      [this.value, this.failure] = [await json(this.#url), ""];
    } catch (failure) {
      this.failure = sentence(failure instanceof Error ? failure.message : String(failure));
    }
    this.#changed();
    setTimeout(() => (this.#isResting = false), REST_MS);
  }
}
