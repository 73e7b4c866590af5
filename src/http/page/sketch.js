// A closure's extent: drawing one by clicks on the map, and its outline on the screen.

import { find, write } from "./dom.js";

const SHAPES = {
  circle: {
    least: 1,
    hint: "Click the middle on the map. A second click sets the edge. Nobody is sent inside.",
  },
  line: { least: 2, hint: "Click points along a road, or on both sides of it." },
  area: { least: 3, hint: "Click the corners on the map. Nobody is sent inside." },
};

export class Sketch {
  #form = find("#close-road form", HTMLFormElement);
  #radius = find("[name=radius]", HTMLInputElement, this.#form);
  /** @type {Place[]} */
  #points = [];
  #changed;

  /** @param {(extent?: Extent) => void} changed */
  constructor(changed) {
    this.#changed = changed;
    this.#form.addEventListener("input", () => this.#show());
    find("#sketch-undo").addEventListener("click", () => {
      this.#points.pop();
      this.#show();
    });
  }

  restart() {
    this.#points = [];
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
    const { least, hint } = SHAPES[this.#shape];
    if (this.#points.length < least) throw new Error(hint);
    return this.#extent;
  }

  get #shape() {
    return /** @type {keyof SHAPES} */ (new FormData(this.#form).get("shape"));
  }

  /** @returns {Extent} */
  get #extent() {
    const points = [...this.#points];
    return {
      circle: { location: points[0], radius: Math.max(0, Number(this.#radius.value)) },
      line: { shape: { line: points } },
      area: { shape: { area: points } },
    }[this.#shape];
  }

  #show() {
    this.#radius.disabled = this.#shape !== "circle";
    if (this.#shape === "circle") this.#points.splice(1);
    write(find("#sketch-hint"), SHAPES[this.#shape].hint);
    this.#changed(this.#points.length ? this.#extent : undefined);
  }
}

/**
 * Of a circle, its middle.
 * @param {Extent} extent
 */
export function cornersOf(extent) {
  if ("location" in extent) return [extent.location];
  return "line" in extent.shape ? extent.shape.line : extent.shape.area;
}

/**
 * @param {Extent} extent
 * @param {import("./map.js").Lens} lens
 */
export function outline(extent, lens) {
  const path = new Path2D();
  if ("location" in extent) {
    const { location, radius } = extent;
    path.arc(...lens.point(location), lens.pixels(radius, location), 0, 2 * Math.PI);
    return { path, isLine: false };
  }
  const { shape } = extent;
  const isLine = "line" in shape;
  for (const corners of isLine ? [shape.line] : [shape.area, ...(shape.holes ?? [])]) {
    path.moveTo(...lens.point(corners[0]));
    for (const corner of corners) path.lineTo(...lens.point(corner));
    if (!isLine) path.closePath();
  }
  return { path, isLine };
}
