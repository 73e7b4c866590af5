// What the phone page keeps in the browser, so that it outlasts a reload.

/** @template T */
export class Kept {
  #key;
  #empty;

  /**
   * @param {string} name
   * @param {T} empty What it is until something is kept.
   */
  constructor(name, empty) {
    this.#key = `rallyd-${name}:${location.pathname}`;
    this.#empty = JSON.stringify(empty);
  }

  /**
   * Read afresh each time, since another tab may have changed it.
   * @returns {T}
   */
  get() {
    return JSON.parse(localStorage.getItem(this.#key) ?? this.#empty);
  }

  /**
   * Says whether the browser had room for it.
   * @param {T} value
   */
  set(value) {
    try {
      localStorage.setItem(this.#key, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  }

  /** @param {(value: T) => void} alter */
  change(alter) {
    const value = this.get();
    alter(value);
    return this.set(value);
  }

  forget() {
    localStorage.removeItem(this.#key);
  }
}
