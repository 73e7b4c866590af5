// Paints the tasks that are lines and areas, and over them what is proven.
// Lines of one look share one path, which keeps 10,000 of them quick.

import { INK } from "./markers.js";
import { addLine, outline } from "./shapes.js";
import { BY_REPORT, BY_TRACK } from "./style.js";

/** @import { Job } from "./fleet.js" */
/** @import { Scene } from "./paint.js" */

const PLANNED = "#c5d0de";
/** @type {Partial<Record<Job["status"], string>>} */
const TROUBLED = { unassigned: "#ff6b6b", late: "#ffb340", forgone: "#74849a" };
/** The room that a patch's count needs. */
const COUNTED_PIXELS = 36;
const STREET_METRES = 20;

/**
 * Dashes say that some of a shape is not planned.
 * @param {Scene} scene
 * @param {Job[]} jobs
 * @param {boolean} small
 */
export function paintShapes({ pen, lens, selection }, jobs, small) {
  /** @type {Map<Job["status"], Path2D>[]} */
  const [lines, edges] = [new Map(), new Map()];
  let chosen;
  for (const { task, status } of jobs) {
    if (!task.shape) continue;
    const [extent, look] = [{ shape: task.shape }, TROUBLED[status] ? status : "planned"];
    outline(extent, lens, pathIn("line" in task.shape ? lines : edges, look));
    if (task.id === selection.task) chosen = outline(extent, lens);
    if ("line" in task.shape) continue;
    Object.assign(pen, { fillStyle: TROUBLED[status] ?? PLANNED, globalAlpha: 0.1 });
    pen.fill(outline(extent, lens).path, "evenodd");
  }
  for (const paths of [edges, lines]) {
    const isBand = paths === lines && !small;
    for (const [status, path] of paths) {
      const lineWidth = isBand ? 6 : small ? 1 : 1.5;
      const isDashed = !small && (status === "unassigned" || status === "forgone");
      pen.setLineDash(isDashed ? [2 * lineWidth + 3, 2 * lineWidth + 2] : []);
      pen.globalAlpha = isBand && !TROUBLED[status] ? 0.35 : 0.8;
      Object.assign(pen, { strokeStyle: TROUBLED[status] ?? PLANNED, lineWidth }).stroke(path);
    }
  }
  pen.setLineDash([]);
  if (chosen) {
    Object.assign(pen, chosen.isLine ? { lineWidth: 16, globalAlpha: 0.3 } : { lineWidth: 2.5 });
    Object.assign(pen, { strokeStyle: INK }).stroke(chosen.path);
  }
  pen.globalAlpha = 1;
}

/**
 * Solid where positions prove it, and hatched where any of it rests on a report. The more of its
 * exposures a patch has had, the stronger it is.
 * @param {Scene} scene
 * @param {Job[]} jobs
 * @param {boolean} small
 */
export function paintProof({ pen, lens }, jobs, small) {
  /** @type {Map<string, Path2D>} */
  const paths = new Map();
  for (const { task, proof } of jobs) {
    for (const { line, width, by_track, by_report } of proof?.parts.flat() ?? []) {
      const had = Math.min(1, (by_track + by_report) / (task.exposures?.count ?? 1));
      const strength = (width ? 0.45 : 0.95) * (0.35 + 0.65 * had);
      const pixels = width
        ? Math.max(1, lens.pixels(width, line[0]))
        : small
          ? 2
          : lineWidthAt(lens, line[0]);
      const path = pathIn(paths, `${pixels.toFixed(1)} ${strength} ${by_report && 1}`);
      if (line.length > 1) addLine(path, line, lens.point);
      else ring(path, lens.point(line[0]));
    }
  }
  pen.save();
  pen.lineCap = "butt";
  const hatched = pen.createPattern(hatching, "repeat") ?? BY_REPORT;
  for (const [look, path] of paths) {
    const [lineWidth, globalAlpha, reported] = look.split(" ").map(Number);
    const strokeStyle = reported ? hatched : BY_TRACK;
    Object.assign(pen, { lineWidth, globalAlpha, strokeStyle }).stroke(path);
  }
  pen.restore();
}

/**
 * Where to write how many exposures each patch has had.
 * @param {Scene} scene
 * @param {Job} job
 */
export function exposureCounts({ lens }, { task, proof }) {
  if (!proof || (task.exposures?.count ?? 1) < 2) return [];
  const counts = proof.parts.flat().flatMap(({ line, by_track, by_report }) => {
    const half = Math.floor(line.length / 2);
    const [first, before, after, last] = [0, Math.max(0, half - 1), half, line.length - 1].map(
      (index) => lens.point(line[index]),
    );
    const [x, y] = [(before[0] + after[0]) / 2, (before[1] + after[1]) / 2];
    const hasRoom = Math.hypot(last[0] - first[0], last[1] - first[1]) >= COUNTED_PIXELS;
    const shows = x > 0 && y > 0 && x < lens.width && y < lens.height;
    return hasRoom && shows ? { text: `${by_track + by_report}×`, x, y } : [];
  });
  /** @param {{x: number, y: number}} count */
  const cell = ({ x, y }) => [x, y].map((at) => Math.floor(at / (2 * COUNTED_PIXELS))).join();
  return [...new Map(counts.map((count) => [cell(count), count])).values()];
}

/**
 * As wide as a street from close by, and thin from afar, where a town's streets would run together.
 * @param {Scene["lens"]} lens
 * @param {Place} place
 */
const lineWidthAt = (lens, place) =>
  "x" in place ? 6 : Math.max(3, Math.min(8, Math.round(lens.pixels(STREET_METRES, place))));

/**
 * @template Look
 * @param {Map<Look, Path2D>} paths
 * @param {Look} look
 */
function pathIn(paths, look) {
  const path = paths.get(look) ?? new Path2D();
  paths.set(look, path);
  return path;
}

/**
 * @param {Path2D} path
 * @param {[number, number]} centre
 */
function ring(path, [x, y], radius = 9) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

const hatching = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
Object.assign(hatching.getContext("2d") ?? {}, { strokeStyle: BY_REPORT, lineWidth: 2.5 });
hatching.getContext("2d")?.stroke(new Path2D("M-6,9 L9,-6 M-3,12 L12,-3"));
