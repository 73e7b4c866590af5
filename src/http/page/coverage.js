// What a shape, or a place with exposures, asks for and has had, in words.

import { count, distance, duration, number, percent } from "./format.js";
import { areaOf, lengthOf } from "./shapes.js";

/** @import { Job } from "./fleet.js" */

const LISTED_COUNTS = 5;

/**
 * @param {Job} job
 * @param {boolean} planar
 * @returns {[string, string | undefined | false][]}
 */
export function coverageFacts({ task, proof }, planar) {
  const { shape, exposures, overlap, streets } = task;
  const wanted = exposures?.count ?? 1;
  if (!shape && wanted < 2) return [];
  const patches = proof?.parts.flat() ?? [];
  /** @param {(patch: Patch) => number} weight */
  const sum = (weight) => patches.reduce((total, patch) => total + patch.share * weight(patch), 0);
  const reported = sum((patch) => patch.by_report) / wanted;
  const often = [...new Set(patches.map((patch) => patch.by_track + patch.by_report))]
    .sort((a, b) => b - a)
    .slice(0, LISTED_COUNTS)
    .map((times) => {
      const share = sum((patch) => Number(patch.by_track + patch.by_report === times));
      return `${percent(share)} ${["once", "twice"][times - 1] ?? count(times, "time")}`;
    });
  return [
    ["Covered", proof ? percent(proof.share) : "Nothing yet"],
    ["By GPS", proof && percent(sum((patch) => patch.by_track) / wanted)],
    ["By a crew's word", reported > 0 && percent(reported)],
    ["Reached", wanted > 1 && often.join(", ")],
    ["Exposures", wanted > 1 && `${wanted}, at least ${duration(exposures?.gap ?? 0)} apart`],
    [shape && "line" in shape ? "Line" : "Area", shape && size(shape, planar)],
    ["To cover", streets !== undefined && (streets ? "Its streets" : "All its ground")],
    ["Overlap", overlap ? percent(overlap) : undefined],
  ];
}

/**
 * @param {Shape} shape
 * @param {boolean} planar
 */
function size(shape, planar) {
  if ("line" in shape) return distance(lengthOf(shape.line), planar);
  const area = areaOf(shape);
  const holes = shape.holes?.length ? `, with ${count(shape.holes.length, "hole")}` : "";
  if (planar) return number(area) + holes;
  return (area < 1e6 ? `${number(area / 1e4)} ha` : `${number(area / 1e6)} km²`) + holes;
}
