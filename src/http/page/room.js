// The dispatcher's page: joins the map, the lists and the panels to one live fleet.

import { setUpAgentAlerts, showAgentAlerts } from "./alerts.js";
import { json, pathOf, send } from "./api.js";
import { CLOSURE_HINTS, Closures } from "./closures.js";
import { Details } from "./details.js";
import { find, oncePerFrame, replaceIfChanged, showFacts, write } from "./dom.js";
import { Fleet } from "./fleet.js";
import { clock, coordinates, distance, number, placeNote, sentence } from "./format.js";
import { SHAPE_HINTS, askForPlaceLike, fillPlace, openFleet, setUpForms } from "./forms.js";
import { follow } from "./live.js";
import { FleetMap } from "./map.js";
import { showMarker } from "./markers.js";
import { PlaceSearch } from "./places.js";
import { setUpReport } from "./report.js";
import { signIn } from "./session.js";
import { boxOf, cornersOf } from "./shapes.js";
import { Sketch } from "./sketch.js";
import { TaskList } from "./tasks.js";
import { Timelines } from "./timelines.js";
import { setUpUpload } from "./upload.js";

/** @import { Job, Selection } from "./fleet.js" */

const FLEET_LIST_MS = 5000;

const session = await signIn();
if (session.role === "agent") location.replace("agent");
document.body.dataset.role = session.role;

const picker = find("#fleet", HTMLSelectElement);
const asked = session.fleet ?? new URLSearchParams(location.search).get("fleet");
const name = asked ?? (await fleetNames())[0] ?? "main";
const path = pathOf(name);
const fleet = new Fleet();
/** @type {Selection} */
let selection = {};
/** @type {import("./map.js").Draft} */
let draft = {};
/**
 * The place that the search last led to.
 * @type {FoundPlace | undefined}
 */
let found;
/**
 * Where the keyboard goes back to when the panel closes.
 * @type {Element | null}
 */
let opener = null;

const render = oncePerFrame(() => {
  showTotals();
  document.body.classList.toggle("proven", fleet.proofs.size > 0);
  timelines.show(selection);
  map.show(selection, draft);
  tasks.show(selection);
  showAgentAlerts(fleet);
  details.show(selection);
  closures.show(selection);
});
const map = new FleetMap(fleet, session, (place, hit) => offer(place) || inspect(hit));
/** @type {Record<string, Sketch>} By the id of its panel. */
const sketches = {
  "close-road": new Sketch("close-road", CLOSURE_HINTS, (extent) => show({ extent, closes: true })),
  "add-shape": new Sketch("add-shape", SHAPE_HINTS, (extent) => show({ extent })),
};
const closures = new Closures(fleet, path, sketches["close-road"], select);
const timelines = new Timelines(fleet, select);
const tasks = new TaskList(fleet, select, render);
const details = new Details(fleet, name, () => select({}));

/** @param {typeof draft} newDraft */
function show(newDraft) {
  draft = newDraft;
  render();
}

/**
 * Opens its panel, and leaves the map where it is.
 * @param {Selection} chosen
 * @param {string} [warning] From the receipt of the event that made it.
 */
function inspect(chosen, warning) {
  const panel = Object.entries(chosen).find(([, id]) => id)?.[0];
  openPanel(panel);
  selection = chosen;
  if (warning) write(find(`#${panel} .caution`), sentence(warning));
}

/**
 * Opens its panel, and brings it into view.
 * @param {Selection} chosen
 * @param {string} [warning]
 */
function select(chosen, warning) {
  inspect(chosen, warning);
  const task = fleet.tasks.get(chosen.task ?? "");
  const closure = fleet.closures.get(chosen.closure ?? "");
  const place = closure ? cornersOf(closure)[0] : fleet.agents.get(chosen.agent ?? "")?.position;
  if (task) map.reveal(boxOf(task));
  else if (place) map.reveal([place]);
}

const sketchInUse = () => sketches[document.querySelector(".panel:not([hidden])")?.id ?? ""];

/**
 * Gives a place to the open form, and says whether one took it.
 * @param {Place} place
 * @param {string} [address]
 */
function offer(place, address) {
  const panel = document.querySelector(".panel:not([hidden])");
  if (panel && sketchInUse()) {
    sketchInUse().add(place);
    find("[name=name], [name=id]", HTMLInputElement, panel).value ||= address ?? "";
    return true;
  }
  if (!(panel instanceof HTMLElement && fillPlace(panel, place, address))) return false;
  show({ place });
  return true;
}

/** @param {FoundPlace} place */
function offerFound({ location, name, missing_number }) {
  return offer(
    location,
    missing_number ? `${name} ${missing_number} (the house is not on the map)` : name,
  );
}

/** @param {FoundPlace} place */
function visit(place) {
  map.visit(place.location);
  // A shape is drawn by hand, and the search only leads to where.
  if (sketchInUse()) return find("#map").focus();
  if (offerFound(place)) return find(".panel:not([hidden]) [data-first]").focus();
  openPanel("found-place");
  [found, draft] = [place, { place: place.location }];
  write(find("#found-place h2"), place.name);
  showFacts(find("#found-place dl"), [
    ["Where", placeNote(place)],
    ["Place", coordinates(place.location)],
  ]);
}

/**
 * Shows one panel, fresh, or none.
 * @param {string} [id]
 */
function openPanel(id) {
  if (!document.activeElement?.closest(".panel")) opener = document.activeElement;
  [selection, draft] = [{}, {}];
  for (const panel of document.querySelectorAll(".panel"))
    panel.toggleAttribute("hidden", panel.id !== id);
  render();
  if (!id) return opener instanceof HTMLElement ? opener.focus() : undefined;
  const panel = find(`#${id}`);
  panel.querySelectorAll("form").forEach((form) => form.reset());
  panel
    .querySelectorAll(".error, .outcome, .caution")
    .forEach((message) => message.replaceChildren());
  askForPlaceLike(panel, fleet.anyPlace);
  find("[data-first]", HTMLElement, panel).focus();
  details.forget();
  if (!sketches[id]) return;
  sketches[id].restart();
  map.hold();
}

/** Only the daemon's answer shows that a fleet is empty, and not just still to load. */
function heard() {
  document.body.classList.toggle("unstarted", fleet.tasks.size + fleet.agents.size === 0);
  render();
}

function showTotals() {
  const jobs = [...fleet.jobs.values()];
  const routes = [...fleet.routes.values()];
  const online = [...fleet.agents.values()].filter((state) => state.online).length;
  for (const status of ["unassigned", "late"]) {
    const amount = fleet.alerts.counts[status] ?? 0;
    write(find(`#total-${status}`), number(amount));
    find(`#total-${status}`).classList.toggle(status, amount > 0);
  }
  write(find("#total-tasks"), number(jobs.length));
  write(find("#total-agents"), `${online}/${fleet.agents.size}`);
  write(
    find("#total-distance"),
    distance(
      routes.reduce((sum, route) => sum + route.distance, 0),
      fleet.planar,
    ),
  );
  write(
    find("#total-finish"),
    routes.some((route) => route.stops.length) ? clock(fleet.finish) : "–",
  );
}

/** @returns {Promise<string[]>} */
async function fleetNames() {
  /** @type {{fleet: string}[]} */
  const summaries = await json("v1/fleets").catch(() => []);
  return summaries.map((summary) => summary.fleet);
}

async function listFleets() {
  const names = await fleetNames();
  // A page opened on an empty daemon goes to the first fleet that appears.
  if (!asked && names.length && !names.includes(name)) openFleet(names[0]);
  const options = [...new Set([...names, name])].map(
    (each) => new Option(each, each, each === name, each === name),
  );
  replaceIfChanged(picker, options);
  setTimeout(listFleets, FLEET_LIST_MS);
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  if (event.key === "Escape") return select({});
  const typing = event.target instanceof Element && event.target.matches("input, select");
  const box = { "/": "#search", f: "#find input" }[event.key];
  if (typing || !box || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  find(box).focus();
}

document.title = `${name} · rallyd`;
for (const sign of document.querySelectorAll("canvas[data-status]")) {
  if (!(sign instanceof HTMLCanvasElement)) continue;
  const status = /** @type {Job["status"]} */ (sign.dataset.status);
  showMarker(sign, { status, priority: Number(sign.dataset.priority ?? 0), colour: "#a9b7c9" });
}
for (const button of document.querySelectorAll("[data-open]")) {
  button.addEventListener("click", () => openPanel(button.getAttribute("data-open") || undefined));
}
for (const button of document.querySelectorAll("#found-place .controls button"))
  button.addEventListener("click", () => found && offerFound(found));
if (session.map) new PlaceSearch(visit);
find(".on-map").hidden = !session.map;
picker.addEventListener("change", () => openFleet(picker.value));
find("#frame-all").addEventListener("click", () => map.frameAll());
document.addEventListener("keydown", shortcut);
addEventListener("resize", render);
setUpForms((event) => send(path, event), sketches["add-shape"], select);
setUpReport(path, name);
setUpAgentAlerts(select);
setUpUpload(
  path,
  () => openPanel("upload"),
  () => map.frameAll(),
);
listFleets();
render();
write(find("#welcome b"), name);
follow(path, fleet, heard, heard);
