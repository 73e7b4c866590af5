// The box on the map that finds a street, an address or a named place as one types.

import { json } from "./api.js";
import { element, find, write } from "./dom.js";
import { placeNote, sentence } from "./format.js";

const PAUSE_MS = 120;

export class PlaceSearch {
  #input = find("#find input", HTMLInputElement);
  #list = find("#found");
  #message = find("#find p");
  /** @type {FoundPlace[]} */
  #found = [];
  #active = 0;
  /** The text that `#found` answers. */
  #answered = "";
  #timer = 0;
  #chosen;

  /** @param {(found: FoundPlace) => void} chosen */
  constructor(chosen) {
    this.#chosen = chosen;
    find("#find").hidden = false;
    this.#input.addEventListener("input", () => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#search(), PAUSE_MS);
    });
    this.#input.addEventListener("keydown", (event) => this.#press(event));
    // The list shows while the box has the keyboard, so a click must not take that away.
    this.#list.addEventListener("mousedown", (event) => event.preventDefault());
  }

  async #search() {
    const text = this.#input.value;
    if (!text.trim()) return this.#show(text, []);
    const [found, message] = await json(`v1/places?${new URLSearchParams({ q: text })}`).then(
      (places) => [places, places.length ? "" : "The map has no such place."],
      (failure) => [[], sentence(failure.message)],
    );
    if (text === this.#input.value) this.#show(text, found, message);
  }

  /**
   * @param {string} text
   * @param {FoundPlace[]} found
   */
  #show(text, found, message = "") {
    [this.#answered, this.#found] = [text, found];
    write(this.#message, message);
    const rows = found.map((place, index) => {
      const near = element("span", "quiet", placeNote(place));
      const row = element("li", "", element("b", "", place.name), near);
      row.addEventListener("click", () => this.#choose(place));
      return Object.assign(row, { id: `found-${index}`, role: "option" });
    });
    this.#list.replaceChildren(...rows);
    this.#input.ariaExpanded = String(found.length > 0);
    this.#activate(0);
  }

  /** @param {number} index */
  #activate(index) {
    const rows = [...this.#list.children];
    this.#active = index;
    rows.forEach((row, at) => (row.ariaSelected = String(at === index)));
    this.#input.setAttribute("aria-activedescendant", rows[index]?.id ?? "");
    rows[index]?.scrollIntoView({ block: "nearest" });
  }

  /** @param {KeyboardEvent} event */
  async #press(event) {
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: this.#found.length - 1 }[event.key];
    if (step !== undefined && this.#found.length) {
      event.preventDefault();
      this.#activate((this.#active + step) % this.#found.length);
    } else if (event.key === "Escape" && this.#input.value) {
      // A form that is half filled in stays open.
      event.stopPropagation();
      this.#clear();
    } else if (event.key === "Enter") {
      event.preventDefault();
      // A quick typist must not get the answer to fewer letters: house 1 in place of 12.
      if (this.#answered !== this.#input.value) await this.#search();
      const place = this.#found[this.#active];
      if (place && this.#answered === this.#input.value) this.#choose(place);
    }
  }

  /** @param {FoundPlace} place */
  #choose(place) {
    this.#clear();
    this.#chosen(place);
  }

  #clear() {
    this.#input.value = "";
    this.#show("", []);
  }
}
