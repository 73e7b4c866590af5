// The dispatcher's page: joins the map, the lists and the panels to one live fleet.

import { setUpAgentAlerts, showAgentAlerts } from "./alerts.js";
import { json, pathOf, send } from "./api.js";
import { Details } from "./details.js";
import { find, oncePerFrame, replaceIfChanged, write } from "./dom.js";
import { Fleet } from "./fleet.js";
import { clock, distance, number } from "./format.js";
import { askForPlaceLike, fillPlace, openFleet, setUpForms } from "./forms.js";
import { follow } from "./live.js";
import { FleetMap } from "./map.js";
import { showMarker } from "./markers.js";
import { signIn } from "./session.js";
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
/**
 * The place picked on the map for the open form.
 * @type {Place | undefined}
 */
let draft;
/**
 * Where the keyboard goes back to when the panel closes.
 * @type {Element | null}
 */
let opener = null;

const render = oncePerFrame(() => {
  showTotals();
  timelines.show(selection);
  map.show(selection, draft);
  tasks.show(selection);
  showAgentAlerts(fleet);
  details.show(selection);
});
const map = new FleetMap(fleet, session.tiles, (place, hit) => {
  const panel = document.querySelector(".panel:not([hidden])");
  if (!(panel instanceof HTMLElement && fillPlace(panel, place))) return select(hit);
  draft = place;
  render();
});
const timelines = new Timelines(fleet, select);
const tasks = new TaskList(fleet, select, render);
const details = new Details(fleet, name, () => select({}));

/** @param {Selection} chosen */
function select(chosen) {
  openPanel(chosen.task ? "task" : chosen.agent ? "agent" : undefined);
  selection = chosen;
  const place =
    fleet.tasks.get(chosen.task ?? "")?.location ?? fleet.agents.get(chosen.agent ?? "")?.position;
  if (place) map.reveal(place);
}

/**
 * Shows one panel, fresh, or none.
 * @param {string} [id]
 */
function openPanel(id) {
  if (!document.activeElement?.closest(".panel")) opener = document.activeElement;
  [selection, draft] = [{}, undefined];
  for (const panel of document.querySelectorAll(".panel"))
    panel.toggleAttribute("hidden", panel.id !== id);
  render();
  if (!id) return opener instanceof HTMLElement ? opener.focus() : undefined;
  const panel = find(`#${id}`);
  panel.querySelectorAll("form").forEach((form) => form.reset());
  panel.querySelectorAll(".error, .outcome").forEach((message) => message.replaceChildren());
  askForPlaceLike(panel, fleet.anyPlace);
  find("[data-first]", HTMLElement, panel).focus();
  details.forget();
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
  if (typing || event.key !== "/") return;
  event.preventDefault();
  find("#search").focus();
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
picker.addEventListener("change", () => openFleet(picker.value));
find("#frame-all").addEventListener("click", () => map.frameAll());
document.addEventListener("keydown", shortcut);
addEventListener("resize", render);
setUpForms((event) => send(path, event), select);
setUpAgentAlerts(select);
setUpUpload(
  path,
  () => openPanel("upload"),
  () => map.frameAll(),
);
listFleets();
render();
follow(path, fleet, render);
