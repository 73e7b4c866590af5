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
  /**
   * The latest request, until it is answered.
   * @type {Promise<Value> | undefined}
   */
  #question;
  #restsUntil = 0;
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
  refresh() {
    if (!this.isAsking && performance.now() > this.#restsUntil) this.ask();
  }

  async ask() {
    const question = json(this.#url);
    this.#question = question;
    const answer = await question.catch((failure) => failure);
    if (this.#question !== question) return;
    if (answer instanceof Error) this.failure = sentence(answer.message);
    else [this.value, this.failure] = [answer, ""];
    [this.#question, this.#restsUntil] = [undefined, performance.now() + REST_MS];
    this.#changed();
  }

  get isAsking() {
    return this.#question !== undefined;
  }
}
