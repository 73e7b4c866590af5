// On the phone: the way to a shape's next turning point, in words and as a sketch with north up.

import { blank } from "./dom.js";
import { distance } from "./format.js";
import { INK, NIGHT } from "./markers.js";
import { wayAhead } from "./routes.js";
import { addLine, chartRound, lengthOf } from "./shapes.js";

/** @import { Point } from "./shapes.js" */

const COMPASS = "north north-east east south-east south south-west west north-west".split(" ");
const SKETCHED_LEGS = 4;
const MARGIN_PIXELS = 22;
const NEXT = "#56b4e9";

/**
 * Such as "Follow the line for 400 m, heading north, to Baker Street".
 * @param {Place | undefined} position
 * @param {Stop} stop
 */
export function instruction(position, stop) {
  const way = wayAhead(position, [stop], chartRound(stop.location).point);
  const length = lengthOf(way);
  // The first metres of a road may only lead from the kerb to its middle.
  const { point } = chartRound(way[0]);
  const ahead = way.map(point).find((at) => Math.hypot(...at) > length / 10);
  if (!ahead) return "You are at the waypoint";
  const eighths = Math.round(Math.atan2(ahead[0], -ahead[1]) / (Math.PI / 4));
  const far = distance(length, "x" in stop.location).replace(" ", "\u00a0");
  const leg = `${far}, heading ${COMPASS.at(eighths)}`;
  return `${stop.sweeps ? "Follow the line for" : "Go"} ${leg}${stop.street ? `, to ${stop.street}` : ""}`;
}

/**
 * The next leg is bright and the few after it grey. One that only leads to the work is dashed.
 * @param {HTMLCanvasElement} canvas
 * @param {Place | undefined} position
 * @param {Stop[]} stops
 */
export function sketchAhead(canvas, position, stops) {
  const chart = chartRound(stops[0].location);
  const legs = stops.slice(0, SKETCHED_LEGS).map((stop, index) => {
    const line = index
      ? [stops[index - 1].location, ...(stop.geometry ?? []), stop.location]
      : wayAhead(position, [stop], chart.point);
    return { line, sweeps: stop.sweeps, isNext: index === 0 };
  });
  const size = [canvas.clientWidth, canvas.clientHeight];
  const fit = fitting(
    legs.flatMap(({ line }) => line.map(chart.point)),
    size,
  );
  /** @param {Place} place */
  const point = (place) => fit(chart.point(place));
  const pen = blank(canvas, size[0], size[1]);
  Object.assign(pen, { fillStyle: "#a0afc3" }).fillText("↑ N", 8, 16);
  for (const { line, sweeps, isNext } of legs.reverse()) {
    pen.beginPath();
    addLine(pen, line, point);
    pen.setLineDash(sweeps ? [] : [2, 9]);
    Object.assign(pen, { strokeStyle: isNext ? NEXT : "#5d6d84", lineWidth: 5 }).stroke();
  }
  pen.setLineDash([]);
  /** @type {(place: Place, fillStyle: string, strokeStyle: string) => void} */
  const disc = (place, fillStyle, strokeStyle) => {
    pen.beginPath();
    pen.arc(...point(place), 8, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle, strokeStyle, lineWidth: 3 }).fill();
    pen.stroke();
  };
  disc(stops[0].location, NIGHT, NEXT);
  if (position) disc(position, INK, NIGHT);
}

/**
 * Moves and scales, so that these points fill a canvas.
 * @param {Point[]} points
 * @param {number[]} size
 * @returns {(point: Point) => Point}
 */
function fitting(points, size) {
  const [across, down] = size.map((pixels, axis) => {
    const along = points.map((point) => point[axis]).sort((a, b) => a - b);
    const [least, most] = [along[0], along[along.length - 1]];
    return { middle: (least + most) / 2, scale: (pixels - 2 * MARGIN_PIXELS) / (most - least) };
  });
  const scale = Math.min(across.scale, down.scale, Number.MAX_SAFE_INTEGER);
  return ([x, y]) => [
    size[0] / 2 + (x - across.middle) * scale,
    size[1] / 2 + (y - down.middle) * scale,
  ];
}
