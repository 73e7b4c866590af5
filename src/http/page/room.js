// The dispatcher's page: joins the map, the lists and the panels to one live fleet.

import { Alarm } from "./alarm.js";
import { json, pathOf, send } from "./api.js";
import { CLOSURE_HINTS, Closures } from "./closures.js";
import { Details } from "./details.js";
import { find, oncePerFrame, replaceIfChanged, showFacts, write } from "./dom.js";
import { Editor } from "./editor.js";
import { setUpExport } from "./export.js";
import { Fleet } from "./fleet.js";
import { clock, coordinates, distance, number, placeNote, sentence } from "./format.js";
import {
  AGENT_FORM,
  SHAPE_HINTS,
  TASK_FORM,
  askForPlaceLike,
  fillPlace,
  notesOf,
  openFleet,
  setUpForms,
  suggestIncidents,
} from "./forms.js";
import { follow } from "./live.js";
import { FleetMap } from "./map.js";
import { showMarker } from "./markers.js";
import { PlaceSearch } from "./places.js";
import { setUpReport } from "./report.js";
import { signIn } from "./session.js";
import { boxOf, boxRound, cornersOf, placeOf } from "./shapes.js";
import { Sketch } from "./sketch.js";
import { offerSkills } from "./skills.js";
import { Tabs } from "./tabs.js";
import { Timelines } from "./timelines.js";
import { Upload } from "./upload.js";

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
  tabs.show(selection);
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
const tabs = new Tabs(fleet, path, select, render);
const details = new Details(fleet, name, select);
const taskEditor = new Editor(TASK_FORM, fleet, path, select);
const agentEditor = new Editor(AGENT_FORM, fleet, path, select);
const alarm = new Alarm();
const upload = new Upload(fleet, path, {
  open: () => openPanel("upload"),
  // A file with the other kind of coordinates cannot be drawn, and its rows say so.
  draw: ({ rows }) => show({ rows: rows?.filter(({ ground }) => suitsFleet(boxRound(ground)[0])) }),
  visit: (ground) => map.visit(boxRound(ground)[0]),
});

/** @param {Place} place */
const suitsFleet = (place) => !fleet.anyPlace || fleet.planar === "x" in place;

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
  if (warning) write(find(`#${panel} .caution`), sentence(fleet.readable(warning)));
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

function editTask() {
  const task = fleet.tasks.get(selection.task ?? "");
  if (!task) return;
  const place = task.shape ? undefined : task.location;
  openPanel("add-task");
  taskEditor.edit(task, place, notesOf(task.meta).address);
  show({ place });
}

function editAgent() {
  const { agent, position } = fleet.agents.get(selection.agent ?? "") ?? {};
  if (!agent) return;
  const place = agent.carrier ? undefined : position;
  openPanel("add-agent");
  agentEditor.edit(agent, place);
  show({ place });
}

/** Starts a task for one more team, at the same place and with the same priority. */
function addToIncident() {
  const task = fleet.tasks.get(selection.task ?? "");
  if (!task) return;
  openPanel("add-task");
  offer(placeOf(task), notesOf(task.meta).address);
  find("#add-task [name=incident]", HTMLInputElement).value = task.incident ?? "";
  find("#add-task [name=priority]", HTMLInputElement).value = String(task.priority ?? "");
}

const sketchInUse = () => sketches[document.querySelector(".panel:not([hidden])")?.id ?? ""];

/**
 * Gives a place to the open form, and says whether one took it.
 * @param {Place} place
 * @param {string} [address]
 */
function offer(place, address) {
  const panel = document.querySelector(".panel:not([hidden])");
  // A stray click must not throw away what an import has read.
  if (!find("#preview").hidden) return true;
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
  upload.forget();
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
  offerSkills(panel, fleet);
  if (id === "add-task") suggestIncidents(fleet);
  find("[data-first]", HTMLElement, panel).focus();
  details.forget();
  sketches[id]?.restart();
  if (sketches[id]) map.hold();
}

/** Only the daemon's answer shows that a fleet is empty, and not just still to load. */
function heard() {
  document.body.classList.toggle("unstarted", fleet.tasks.size + fleet.agents.size === 0);
  document.title = `${fleet.alertCount ? `(${number(fleet.alertCount)}) ` : ""}${name} · rallyd`;
  alarm.hear(fleet);
  render();
}

function showTotals() {
  const jobs = [...fleet.jobs.values()];
  const routes = [...fleet.routes.values()];
  const ready = [...fleet.agents.values()].filter((it) => it.online && !it.agent.off_duty).length;
  for (const status of ["unassigned", "late"]) {
    const amount = fleet.alerts.counts[status] ?? 0;
    write(find(`#total-${status}`), number(amount));
    find(`#total-${status}`).classList.toggle(status, amount > 0);
  }
  write(find("#total-tasks"), number(jobs.length));
  write(find("#total-agents"), `${ready}/${fleet.agents.size}`);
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
  if (document.querySelector("dialog[open]")) return;
  if (event.key === "Escape") return select({});
  const typing = event.target instanceof Element && event.target.matches("input, select");
  const box = { "/": "#search", f: "#find input" }[event.key];
  if (typing || !box || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  find(box).focus();
}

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
find("#import-agents").addEventListener("click", () => find("#read-file [value=agents]").click());
find("#edit-task").addEventListener("click", editTask);
find("#edit-agent").addEventListener("click", editAgent);
find("#add-to-incident").addEventListener("click", addToIncident);
for (const button of document.querySelectorAll("dialog [data-close]"))
  button.addEventListener("click", () => button.closest("dialog")?.close());
setUpForms(fleet, (event) => send(path, event), sketches["add-shape"], select);
setUpReport(path, name);
setUpExport(fleet, path, name);
listFleets();
render();
write(find("#welcome b"), name);
follow(path, fleet, heard, heard);
