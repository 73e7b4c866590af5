// A route as people read it: the way that is left, and its stops with each shape's turns as one.

import { count, duration, joined, stopName } from "./format.js";
import { gapToSegment } from "./shapes.js";

/** @import { Fleet } from "./fleet.js" */

/** A wait this long, as between two exposures, ends a stretch of work. */
const PAUSE_SECONDS = 120;

/**
 * One stop, or a run of turning points in one shape.
 * @typedef {object} Errand
 * @property {Stop} stop Its first.
 * @property {number} first An index among the route's stops.
 * @property {number} last
 * @property {Shape} [shape]
 */

/**
 * @param {Fleet} fleet
 * @param {string} agent
 */
export function errandsOf(fleet, agent) {
  /** @type {Errand[]} */
  const errands = [];
  fleet.routes.get(agent)?.stops.forEach((stop, index) => {
    const before = errands.at(-1);
    const named = stop.agent ? { ...stop, agent: fleet.agentName(stop.agent) } : stop;
    if (before?.shape && before.stop.task === stop.task && (stop.wait ?? 0) < PAUSE_SECONDS)
      before.last = index;
    else errands.push({ stop: named, first: index, last: index, shape: fleet.shapeOf(stop) });
  });
  return errands;
}

/** @param {Errand} errand */
export const errandName = ({ stop, shape }) => (shape ? `Cover ${stopName(stop)}` : stopName(stop));

/**
 * Its name, with its street or how long it lasts.
 * @param {Errand} errand
 * @param {number[]} etas
 */
export function errandLine(errand, etas) {
  const { stop, shape, first, last } = errand;
  const lasts = last > first && duration(etas[last] - etas[first]);
  return joined(errandName(errand), shape ? lasts : stop.street);
}

/**
 * Such as "3 stops", or "2 stretches, 1 stop".
 * @param {Errand[]} errands
 */
export function workIn(errands) {
  const stretches = errands.filter(({ shape }) => shape).length;
  const stops = count(errands.length - stretches, "stop");
  if (!stretches) return stops;
  const covering = count(stretches, "stretch", "stretches");
  return stretches < errands.length ? `${covering}, ${stops}` : covering;
}

/**
 * From an agent through these stops. A route is not sent again as its agent drives, so the part of
 * the first road that lies behind is left out.
 * @param {Place | undefined} position
 * @param {Stop[]} stops
 * @param {(place: Place) => [number, number]} point Any flat chart.
 */
export function wayAhead(position, stops, point) {
  const [first = [], ...later] = stops
    .filter(({ action }) => action !== "break")
    .map(({ geometry = [], location }) => [...geometry, location]);
  if (!position) return first.concat(later.flat());
  const [here, ...corners] = [position, ...first].map(point);
  let nearest = { gap: Infinity, next: 0 };
  for (let next = 1; next < corners.length; next++) {
    const gap = gapToSegment(here, corners[next - 1], corners[next]);
    // Of a road that is driven out and back, the way out comes first.
    if (gap < 0.99 * nearest.gap) nearest = { gap, next };
  }
  return [position].concat(first.slice(nearest.next), later.flat());
}
