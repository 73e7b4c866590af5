// Drawing a circle, a line or an area by clicks on the map, for the form that asks for one.

import { find, write } from "./dom.js";

const LEAST_POINTS = { circle: 1, line: 2, area: 3, hole: 3 };

export class Sketch {
  /**
   * The line or the outline, and then the holes.
   * @type {Place[][]}
   */
  #edges = [[]];
  #form;
  #hints;
  #changed;

  /**
   * @param {string} panel Its id. A control with `data-shape` is only for that shape.
   * @param {Partial<Record<keyof LEAST_POINTS, string>>} hints
   * @param {(extent?: Extent) => void} changed
   */
  constructor(panel, hints, changed) {
    this.#form = find(`#${panel} form`, HTMLFormElement);
    this.#hints = hints;
    this.#changed = changed;
    this.#form.addEventListener("input", () => this.#show());
    find(".sketch-undo", HTMLElement, this.#form).addEventListener("click", () => {
      if (!this.#points.pop() && this.#edges.length > 1) this.#edges.pop();
      this.#show();
    });
    this.#form.querySelector(".sketch-hole")?.addEventListener("click", () => {
      if (this.#points.length >= LEAST_POINTS.area) this.#edges.push([]);
      this.#show();
    });
  }

  restart() {
    this.#edges = [[]];
    this.#show();
  }

  /** @param {Place} place */
  add(place) {
    const [middle] = this.#points;
    if (this.#shape === "circle" && middle && "lat" in middle && "lat" in place) {
      const metres = L.latLng(middle.lat, middle.lon).distanceTo([place.lat, place.lon]);
      this.#radius.value = String(Math.max(1, Math.round(metres)));
    } else this.#points.push(place);
    this.#show();
  }

  /** Throws what is still to be done, if it is not finished. */
  finished() {
    const isEmptyHole = this.#step === "hole" && !this.#points.length;
    if (this.#points.length < LEAST_POINTS[this.#step] && !isEmptyHole)
      throw new Error(this.#hints[this.#step]);
    return this.#extent;
  }

  get #shape() {
    return /** @type {"circle" | "line" | "area"} */ (new FormData(this.#form).get("shape"));
  }

  get #step() {
    return this.#edges.length > 1 ? "hole" : this.#shape;
  }

  /** Those that a click adds to. */
  get #points() {
    return this.#edges[this.#edges.length - 1];
  }

  get #radius() {
    return find("[name=radius]", HTMLInputElement, this.#form);
  }

  /** @returns {Extent} */
  get #extent() {
    const [points, ...holes] = this.#edges.filter((edge) => edge.length).map((edge) => [...edge]);
    if (this.#shape === "circle")
      return { location: points[0], radius: Math.max(0, Number(this.#radius.value)) };
    return { shape: this.#shape === "line" ? { line: points } : { area: points, holes } };
  }

  #show() {
    for (const control of this.#form.querySelectorAll("[data-shape]"))
      control.toggleAttribute("disabled", control.getAttribute("data-shape") !== this.#shape);
    if (this.#shape !== "area") this.#edges.splice(1);
    if (this.#shape === "circle") this.#points.splice(1);
    write(find(".sketch-hint", HTMLElement, this.#form), this.#hints[this.#step] ?? "");
    this.#changed(this.#edges[0].length ? this.#extent : undefined);
  }
}
