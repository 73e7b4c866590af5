// A list of any length that has elements only for the rows in view. One tab stop; arrows move.

import { element, oncePerFrame } from "./dom.js";

const SPARE_ROWS = 4;

/** @template Item */
export class List {
  /** @type {Item[]} */
  #items = [];
  #sheet = element("div", "sheet");
  /**
   * The id of the row that the keyboard is on.
   * @type {string | undefined}
   */
  #active;
  /** @type {string | undefined} */
  #chosen;
  #box;
  #rows;

  /**
   * @param {HTMLElement} box
   * @param {object} rows
   * @param {number} rows.height
   * @param {(item: Item) => string} rows.id
   * @param {() => Node[]} rows.make The parts of an empty row.
   * @param {(row: HTMLElement, item: Item) => void} rows.fill
   * @param {(item: Item, click?: MouseEvent) => void} rows.choose
   */
  constructor(box, rows) {
    this.#box = box;
    this.#rows = rows;
    box.append(this.#sheet);
    const draw = oncePerFrame(() => this.#draw());
    box.addEventListener("scroll", draw);
    new ResizeObserver(draw).observe(box);
    box.addEventListener("keydown", (event) => this.#press(event));
    this.#sheet.addEventListener("click", (click) => {
      const y = click.clientY - this.#sheet.getBoundingClientRect().top;
      const item = this.#items[Math.floor(y / rows.height)];
      if (!item) return;
      this.#active = rows.id(item);
      rows.choose(item, click);
    });
  }

  /**
   * @param {Item[]} items
   * @param {string} [chosen]
   */
  show(items, chosen) {
    this.#items = items;
    this.#chosen = chosen;
    this.#box.classList.toggle("empty", items.length === 0);
    this.#draw();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const { height, id, choose } = this.#rows;
    const at = this.#items.findIndex((item) => id(item) === this.#active);
    const page = Math.floor(this.#box.clientHeight / height);
    const step = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      End: Infinity,
      Home: -Infinity,
      Enter: 0,
      " ": 0,
    }[event.key];
    if (step === undefined || this.#items.length === 0) return;
    event.preventDefault();
    const index = Math.max(0, Math.min(this.#items.length - 1, at + step));
    this.#active = id(this.#items[index]);
    const lowest = (index + 1) * height - this.#box.clientHeight;
    this.#box.scrollTop = Math.min(index * height, Math.max(this.#box.scrollTop, lowest));
    this.#draw();
    if (step === 0) choose(this.#items[index]);
  }

  #draw() {
    const { height, id, make, fill } = this.#rows;
    const sheet = this.#sheet;
    sheet.style.height = `${this.#items.length * height}px`;
    const first = Math.max(0, Math.floor(this.#box.scrollTop / height) - SPARE_ROWS);
    const shown = this.#items.slice(
      first,
      first + this.#box.clientHeight / height + 2 * SPARE_ROWS,
    );
    while (sheet.children.length > shown.length) sheet.lastChild?.remove();
    while (sheet.children.length < shown.length) sheet.append(element("div", "row", ...make()));
    this.#box.removeAttribute("aria-activedescendant");
    shown.forEach((item, offset) => {
      const row = /** @type {HTMLElement} */ (sheet.children[offset]);
      const index = first + offset;
      Object.assign(row, {
        id: `${this.#box.id}-${index}`,
        role: "option",
        ariaSelected: String(id(item) === this.#chosen),
        ariaPosInSet: String(index + 1),
        ariaSetSize: String(this.#items.length),
      });
      Object.assign(row.style, { top: `${index * height}px`, height: `${height}px` });
      const active = row.classList.toggle("active", id(item) === this.#active);
      if (active) this.#box.setAttribute("aria-activedescendant", row.id);
      fill(row, item);
    });
  }
}
