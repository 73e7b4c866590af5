// The page for one agent's phone: the next stop, and what to report about it.

import { instruction, sketchAhead } from "./ahead.js";
import { pathOf, send } from "./api.js";
import { attempt, element, find, replaceIfChanged, showFacts, write } from "./dom.js";
import { Fleet } from "./fleet.js";
import {
  clock,
  coordinates,
  count,
  departure,
  duration,
  metaFacts,
  percent,
  sentence,
} from "./format.js";
import { follow } from "./live.js";
import { errandLine, errandName, errandsOf, workIn } from "./routes.js";
import { signIn } from "./session.js";

const LATER_STOPS = 5;
/** A tap this soon after the stop changed was meant for the one before. */
const SETTLE_MS = 700;

const session = await signIn();
const query = new URLSearchParams(location.search);
const fleetName = session.fleet ?? query.get("fleet") ?? "";
const agent = session.agent ?? query.get("agent") ?? "";
const path = pathOf(fleetName, agent);
const fleet = new Fleet();
const buttons = find("#report", HTMLFieldSetElement);
/**
 * The stop on the screen.
 * @type {Stop | undefined}
 */
let next;

function render() {
  const { stops = [], etas = [], cut_off = "" } = fleet.routes.get(agent) ?? {};
  write(find("h1"), fleet.agentName(agent));
  document.title = `${fleet.agentName(agent)} · rallyd`;
  write(find("#cut-off"), sentence(cut_off));
  if (next && stops[0]?.id !== next.id) {
    buttons.disabled = true;
    setTimeout(() => (buttons.disabled = false), SETTLE_MS);
  }
  [next] = stops;
  find("#next").hidden = buttons.hidden = !next;
  buttons.hidden ||= session.role === "read-only";
  find("#idle").hidden = Boolean(next);
  write(
    find("#idle"),
    fleet.agents.has(agent) ? "No stops for now. New ones will appear here." : "You are off duty.",
  );
  const [errand, ...later] = errandsOf(fleet, agent);
  if (errand) showNext(errand, etas, stops);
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
 * @param {import("./routes.js").Errand} errand
 * @param {number[]} etas
 * @param {Stop[]} stops
 */
function showNext(errand, etas, stops) {
  const { stop, shape, last } = errand;
  const { location: place, task, action, started } = stop;
  const isDropoff = action === "dropoff";
  const isPickup =
    !isDropoff && stops.some((other) => other.action === "dropoff" && other.task === task);
  write(find("#stage"), started && !isDropoff ? "In progress" : "Next stop");
  find("#stage").hidden = Boolean(shape);
  for (const part of ["#turn", "#no-tap", "#turned"]) find(part).hidden = !shape;
  if (shape) showTurn(stops);
  const proof = fleet.proofs.get(task ?? "");
  write(find("#stop"), isPickup ? `Pick up ${stop.name || task}` : errandName(errand));
  showFacts(find("#facts"), [
    ["Leave at", departure(fleet.routes.get(agent), fleet.now)],
    ["Arrive", !(started && !isDropoff) && !(shape && stop.sweeps) && clock(etas[0])],
    ["Left", shape && count(last + 1, "waypoint")],
    ["Until", shape && clock(etas[last])],
    ["Covered", proof && percent(proof.share)],
    ["Late by", stop.late_by ? duration(stop.late_by) : undefined],
    ["Priority", stop.priority?.toString()],
    ["Street", !shape && stop.street],
    ["Place", !shape && coordinates(place)],
    ...metaFacts(stop.meta),
  ]);
  const navigate = find("#navigate", HTMLAnchorElement);
  navigate.hidden = !("lat" in place);
  if ("lat" in place) navigate.href = directions(place.lat, place.lon);
  write(find("#start"), isPickup ? "Start: picked up" : "Start");
  find("#start").hidden = !task || Boolean(started || shape);
  write(find("#done"), action === "standby" ? "I am there" : "Done");
  find("#done").hidden = isPickup || Boolean(shape);
  find("#fail").hidden = !task;
}

/** @param {Stop[]} stops */
function showTurn(stops) {
  const { position } = fleet.agents.get(agent) ?? {};
  write(find("#instruction"), instruction(position, stops[0]));
  sketchAhead(find("#ahead", HTMLCanvasElement), position, stops);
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

/**
 * @param {string} button
 * @param {(stop: Stop) => object | false} eventFor
 */
function report(button, eventFor) {
  find(button).addEventListener("click", () => {
    const event = next && eventFor(next);
    if (event) attempt(buttons, () => send(path, event));
  });
}

report("#start", ({ task }) => ({ type: "task.start", task }));
report("#done", ({ task, id }) =>
  task ? { type: "task.done", task } : { type: "stop.done", stop: id },
);
report("#turned", ({ id }) => ({ type: "stop.done", stop: id }));
report("#fail", (stop) => {
  const what = `${fleet.shapeOf(stop) ? "this part of " : ""}${stop.name || stop.task}`;
  return confirm(`Hand ${what} back to dispatch?`) && { type: "task.fail", task: stop.task };
});

if (fleetName && agent) {
  document.title = `${agent} · rallyd`;
  write(find("h1"), agent);
  follow(path, fleet, render);
} else {
  find("#who").hidden = false;
}
