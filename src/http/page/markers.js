// The signs for tasks. Shape tells the status, and size and a ring the priority: colour only helps.

import { blank } from "./dom.js";

/** @typedef {import("./fleet.js").Job["status"]} Status */

export const INK = "#e8eef6";
export const NIGHT = "#0d131c";
export const URGENT = 70;
const RAISED = 30;
const SIDE = 30;
/** @type {Partial<Record<Status, string>>} */
const ALARMS = { unassigned: "#ff6b6b", late: "#ffb340" };
/** @type {Map<string, HTMLCanvasElement>} */
const sprites = new Map();

/**
 * Copies a ready-made picture, which is many times faster than tracing 10,000 shapes.
 * @param {CanvasRenderingContext2D} pen
 * @param {number} x
 * @param {number} y
 * @param {{status: Status, priority?: number, colour?: string, small?: boolean}} look
 */
export function stamp(pen, x, y, { status, priority = 0, colour = INK, small = false }) {
  const rank = Number(priority >= RAISED) + Number(priority >= URGENT);
  if (small && rank < 2 && (status === "planned" || status === "covered")) {
    // In a crowd a routine task is a plain dot, which is cheaper again.
    const side = 2 + rank + Number(status === "planned");
    pen.fillStyle = colour;
    return pen.fillRect(Math.round(x - side / 2), Math.round(y - side / 2), side, side);
  }
  const radius = (small ? 1.8 : 3.6) + rank * (small ? 0.7 : 1.2) + (ALARMS[status] ? 1 : 0);
  const key = `${status} ${radius} ${colour}`;
  const sprite = sprites.get(key) ?? draw(status, radius, ALARMS[status] ?? colour, rank === 2);
  sprites.set(key, sprite);
  const side = sprite.width / devicePixelRatio;
  pen.drawImage(sprite, Math.round(x - side / 2), Math.round(y - side / 2), side, side);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Parameters<typeof stamp>[3]} look
 */
export function showMarker(canvas, look) {
  stamp(blank(canvas, SIDE, SIDE), SIDE / 2, SIDE / 2, look);
}

/**
 * @param {Status} status
 * @param {number} r
 * @param {string} colour
 * @param {boolean} ringed
 */
function draw(status, r, colour, ringed) {
  const sprite = document.createElement("canvas");
  const half = Math.ceil(r * 1.4 + (ringed ? 3 : 1.5));
  const pen = blank(sprite, 2 * half, 2 * half);
  pen.translate(half, half);
  const shape = new Path2D(
    {
      planned: `M${-r},0 a${r},${r} 0 1 0 ${2 * r},0 a${r},${r} 0 1 0 ${-2 * r},0`,
      covered: `M${-r * 0.7},${-r * 0.7} h${r * 1.4} v${r * 1.4} h${-r * 1.4} z`,
      started: `M0,${-r * 1.4} L${r * 1.4},0 L0,${r * 1.4} L${-r * 1.4},0 z`,
      late: `M0,${-r * 1.2} L${r * 1.1},${r * 0.75} H${-r * 1.1} z`,
      forgone: `M${-r},0 L${r},0`,
      unassigned: `M${-r * 0.7},${-r * 0.7} L${r * 0.7},${r * 0.7} M${r * 0.7},${-r * 0.7} L${-r * 0.7},${r * 0.7}`,
    }[status],
  );
  const outlined = ["covered", "unassigned", "forgone"].includes(status);
  const line = status === "covered" ? r / 3 : r / 2;
  Object.assign(pen, { strokeStyle: NIGHT, lineWidth: (outlined ? line : 0) + r / 2 }).stroke(
    shape,
  );
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: line });
  if (outlined) pen.stroke(shape);
  else pen.fill(shape);
  if (ringed) {
    pen.arc(0, 0, r * 1.4 + 1, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: INK, lineWidth: r / 5 }).stroke();
  }
  return sprite;
}
