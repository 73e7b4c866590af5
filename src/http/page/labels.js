// Writes the names on the base map: the most important first, and each only where there is room.

import { LAND, NAMES, SHAPES, widthOf } from "./style.js";

/**
 * A label, with its middle and the stretch of street that it follows in the sheet's pixels.
 * @typedef {{label: Label, x: number, y: number, along?: number[]}} Candidate
 */

const RANKS = Object.keys(NAMES);
/** A street's name is not repeated within this many pixels. */
const REPEAT = 260;
/** A name may be this much longer than the straight stretch that it stands beside. */
const OVERHANG = 1.35;
const LONGEST = 40;
/** The side of the squares in which the sheet's free room is counted. */
const CELL = 5;

/**
 * Returns the labels that it wrote. Those that were `written` before keep their places.
 * @param {import("./basemap.js").Sheet} sheet
 * @param {Candidate[]} candidates
 * @param {Set<Label>} written
 */
export function writeLabels({ pen, metre }, candidates, written) {
  /** @param {Candidate} candidate */
  const rank = ({ label }) => 2 * RANKS.indexOf(label.kind) + Number(!written.has(label));
  /** @param {Candidate} candidate */
  const room = ({ along }) => (along ? Math.hypot(...along) : Infinity);
  /** @type {Set<number>} */
  const taken = new Set();
  /** @type {Map<string, Candidate[]>} */
  const byText = new Map();
  pen.save();
  Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, { strokeStyle: LAND, lineWidth: 3 });
  for (const candidate of candidates.sort((a, b) => rank(a) - rank(b) || room(b) - room(a))) {
    const { label, x, y, along } = candidate;
    const look = NAMES[label.kind];
    const twins = byText.get(label.text) ?? [];
    const apart = label.kind === "house" ? REPEAT / 3 : REPEAT;
    if (!look || twins.some((twin) => Math.hypot(twin.x - x, twin.y - y) < apart)) continue;

    const text = label.text.length > LONGEST ? `${label.text.slice(0, LONGEST - 1)}…` : label.text;
    pen.font = `${look.face ?? ""} ${look.size}px system-ui, sans-serif`;
    const { width } = pen.measureText(text);
    if (width > OVERHANG * room(candidate)) continue;

    // Beside its street, a name is not struck through by a route that runs along it.
    const line = SHAPES[label.kind];
    const lift = along && "stroke" in line ? (widthOf(line, metre) + look.size) / 2 + 2 : 0;
    const angle = along ? Math.atan(along[1] / along[0]) : 0;
    const frames = [-lift, lift].map((side) =>
      new DOMMatrix()
        .translate(x, y)
        .rotate((angle * 180) / Math.PI)
        .translate(0, side),
    );
    const frame = frames.find((each) => claim(taken, each, width, look.size));
    if (!frame) continue;
    byText.set(label.text, [...twins, candidate]);
    pen.setTransform(new DOMMatrix().scale(devicePixelRatio).multiply(frame));
    pen.strokeText(text, 0, 0);
    Object.assign(pen, { fillStyle: look.colour }).fillText(text, 0, 0);
  }
  pen.restore();
  return new Set([...byText.values()].flat().map(({ label }) => label));
}

/**
 * Takes the cells under a text and a margin round it, if all are free.
 * @param {Set<number>} taken
 * @param {DOMMatrix} frame From the text's middle to the sheet.
 * @param {number} width
 * @param {number} height
 */
function claim(taken, { a, b, c, d, e, f }, width, height) {
  const cells = [];
  for (let u = -width / 2 - CELL; u < width / 2 + 2 * CELL; u += CELL / 1.5) {
    for (let v = -height / 2 - 1; v < height / 2 + CELL; v += CELL / 1.5) {
      const [x, y] = [a * u + c * v + e, b * u + d * v + f];
      const cell = Math.floor(y / CELL) * 2 ** 14 + Math.floor(x / CELL);
      if (taken.has(cell)) return false;
      cells.push(cell);
    }
  }
  for (const cell of cells) taken.add(cell);
  return true;
}
