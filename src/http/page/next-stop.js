// On the phone: the next stop in full, and a list of those after it.

import { instruction, sketchAhead } from "./ahead.js";
import { element, find, replaceIfChanged, showFacts, write } from "./dom.js";
import {
  clock,
  coordinates,
  count,
  departure,
  duration,
  notesBeside,
  percent,
  sentence,
  unix,
} from "./format.js";
import { errandLine, errandName, errandsOf, workIn } from "./routes.js";

/** @import { Fleet } from "./fleet.js" */

const LATER_STOPS = 5;
/** The names in a task's `meta` that hold words for its crew. */
const NOTES = /^(notes?|description|comments?|remarks?)$/i;

/**
 * @param {Stop} stop
 * @param {Stop[]} stops
 */
export const isPickup = ({ action, task }, stops) =>
  action !== "dropoff" && stops.some((other) => other.action === "dropoff" && other.task === task);

/**
 * Which part of a shape, or which exposure, the stop is for. Empty if its task has no parts.
 * @param {Stop} stop
 */
export const partOf = ({ id }) => /^part:[^:]+/.exec(id)?.[0] ?? "";

/**
 * @param {Fleet} fleet
 * @param {string} agent
 * @param {Place} [position] The phone's own, which is newer than the daemon's.
 */
export function showStops(fleet, agent, position) {
  const [route, state] = [fleet.routes.get(agent), fleet.agents.get(agent)];
  const { etas = [], cut_off = "" } = route ?? {};
  const [errand, ...later] = errandsOf(fleet, agent);
  write(find("#cut-off"), sentence(cut_off));
  find("#next").hidden = !errand;
  find("#idle").hidden = Boolean(errand);
  const isOnDuty = state && !state.agent.off_duty;
  write(
    find("#idle"),
    isOnDuty ? "No stops for now. New ones will appear here." : "You are off duty.",
  );
  if (route && errand) showNext(fleet, route, errand, position ?? state?.position);
  write(find("#later-count"), later.length ? `Then ${workIn(later)}` : "");
  replaceIfChanged(
    find("#later"),
    later
      .slice(0, LATER_STOPS)
      .map((each) =>
        element(
          "li",
          "",
          element("b", "", errandLine(each, etas)),
          element("span", "quiet", clock(etas[each.first])),
        ),
      ),
  );
}

/**
 * @param {Fleet} fleet
 * @param {Route} route
 * @param {import("./routes.js").Errand} errand
 * @param {Place | undefined} position
 */
function showNext(fleet, route, errand, position) {
  const { stops, etas } = route;
  const { stop, shape, last } = errand;
  const { location: place, task } = stop;
  const isAtWork = stop.started && stop.action !== "dropoff";
  const isOnLine = shape && stop.sweeps;
  write(find("#stage"), isAtWork ? "In progress" : "Next stop");
  find("#stage").hidden = Boolean(shape);
  find("#turn").hidden = !shape;
  if (shape) {
    write(find("#instruction"), instruction(position, stop));
    sketchAhead(find("#ahead", HTMLCanvasElement), position, stops);
  }
  write(find("#stop"), isPickup(stop, stops) ? `Pick up ${stop.name || task}` : errandName(errand));
  const meta = notesBeside(stop);
  const notes = meta.filter(([name]) => NOTES.test(name));
  write(find("#notes"), notes.map(([, words]) => words).join("\n"));
  const proof = fleet.proofs.get(task ?? "");
  showFacts(find("#facts"), [
    ["Leave", !isAtWork && !isOnLine && whenToLeave(route, fleet.now)],
    ["Arrive", !isAtWork && !isOnLine && clock(etas[0])],
    ["Left", shape && count(last + 1, "waypoint")],
    ["Until", shape && clock(etas[last])],
    ["Covered", proof && percent(proof.share)],
    ["Late by", stop.late_by ? duration(stop.late_by) : undefined],
    ["Priority", stop.priority?.toString()],
    ["Street", !shape && stop.street],
    ...meta.filter((fact) => !notes.includes(fact)),
    ["Place", !shape && coordinates(place)],
  ]);
  const navigate = find("#navigate", HTMLAnchorElement);
  navigate.hidden = !("lat" in place);
  if ("lat" in place) navigate.href = directions(place.lat, place.lon);
}

/**
 * @param {Route} route
 * @param {number} now
 */
function whenToLeave(route, now) {
  if (!route.departure) return undefined;
  const later = departure(route, now);
  return later ? `${later}, in ${duration(Math.max(60, unix(route.departure) - now))}` : "Now";
}

/**
 * A link that the phone's own map application opens, offline maps too.
 * @param {number} lat
 * @param {number} lon
 */
function directions(lat, lon) {
  const point = `${lat.toFixed(6)},${lon.toFixed(6)}`;
  const isApple = /iPhone|iPad|Macintosh/.test(navigator.userAgent);
  return isApple ? `https://maps.apple.com/?daddr=${point}` : `geo:${point}?q=${point}`;
}
