// The fields of the forms for a task, a shape, an agent and a fleet.

import { find, onSubmit } from "./dom.js";
import { metaEntries } from "./format.js";
import { skillsIn } from "./skills.js";

/** @import { Mapping } from "./editor.js" */
/** @import { Fleet, Selection } from "./fleet.js" */
/** @typedef {(name: string) => string} Fields */

/** So many characters of a task's name go into its id. */
const NAME_IN_ID = 40;
const SUGGESTED_INCIDENTS = 200;

export const SHAPE_HINTS = {
  line: "Click the points of the line on the map, in order.",
  area: "Click the corners of the area on the map.",
  hole: "Click at least three corners of the hole, which is left out.",
};

/** @param {string} text */
const optionalNumber = (text) => (text === "" ? undefined : Number(text));
/** @param {string} text */
export const optionalTime = (text) => (text === "" ? undefined : new Date(text).toISOString());

/** @param {string | undefined} time RFC 3339 */
function localTime(time) {
  if (!time) return "";
  const moment = new Date(time);
  return new Date(+moment - 60_000 * moment.getTimezoneOffset()).toISOString().slice(0, 16);
}

/**
 * A task's `meta`, split into the texts that its form has fields for, and the rest.
 * @param {unknown} meta
 */
export function notesOf(meta) {
  const entries = metaEntries(meta);
  /** @param {[string, unknown]} entry */
  const hasField = ([name, it]) => ["address", "note"].includes(name) && typeof it === "string";
  const texts = /** @type {Record<string, string>} */ (
    Object.fromEntries(entries.filter(hasField))
  );
  return { address: texts.address, note: texts.note, rest: entries.filter((it) => !hasField(it)) };
}

/**
 * An import also keeps the name's column in `meta`, where an old name would linger.
 * @param {Task | Agent | undefined} edited
 * @param {string} name
 */
function metaRenamed(edited, name) {
  const entries = metaEntries(edited?.meta);
  const column = entries.find(([key, text]) => /name/i.test(key) && text === edited?.name);
  return column ? { ...Object.fromEntries(entries), [column[0]]: name } : edited?.meta;
}

/**
 * @param {Fields} value
 * @returns {Place}
 */
function placeIn(value) {
  const [first, second] = [Number(value("first")), Number(value("second"))];
  return value("space") === "plane" ? { x: first, y: second } : { lat: first, lon: second };
}

/** @type {Mapping<Task>} */
export const TASK_FORM = {
  kind: "task",
  // Two calls may have one name, and the second must not be taken for a repeat of the first.
  idFor: (name, suffix) => `${[...name].slice(0, NAME_IN_ID).join("")}-${suffix}`,
  read(value, edited) {
    const typed = Object.entries({ address: value("address"), note: value("note") });
    const { rest } = notesOf(metaRenamed(edited, value("name")));
    const meta = [...rest, ...typed.filter(([, text]) => text)];
    return {
      name: value("name"),
      location: placeIn(value),
      kind: value("kind"),
      priority: optionalNumber(value("priority")),
      service: 60 * Number(value("service")),
      deadline: optionalTime(value("deadline")),
      incident: value("incident") || undefined,
      meta: meta.length ? Object.fromEntries(meta) : undefined,
    };
  },
  values: (task) => ({
    name: task.name || task.id,
    kind: task.kind ?? "visit",
    priority: task.priority,
    service: task.service && +(task.service / 60).toFixed(2),
    deadline: localTime(task.deadline),
    incident: task.incident,
    note: notesOf(task.meta).note,
  }),
};

/** @type {Mapping<Agent>} */
export const AGENT_FORM = {
  kind: "agent",
  // An agent's id appears in topics, so "Team 1" gets the id Team-1.
  idFor: (name) => name.replace(/^[$_]|[\s/+#.*>]+/g, "-"),
  read(value, edited) {
    const recharges = value("recharge") !== "";
    if (recharges && !value("max_distance")) throw new Error("Give the range of one charge.");
    return {
      name: value("name"),
      meta: metaRenamed(edited, value("name")),
      location: placeIn(value),
      end: value("end") === "place" ? edited?.end : value("end") || undefined,
      speed: optionalNumber(value("speed")),
      shift_end: optionalTime(value("shift_end")),
      profile: value("profile") || undefined,
      passing_radius: optionalNumber(value("reach")),
      max_speed: optionalNumber(value("max_speed")),
      max_distance: optionalNumber(value("max_distance")),
      ...(recharges && {
        recharge: true,
        reload_at: [placeIn(value)],
        reload_service: 60 * Number(value("recharge")),
      }),
    };
  },
  values: (agent) => ({
    name: agent.name || agent.id,
    end: typeof agent.end === "object" ? "place" : agent.end,
    speed: agent.speed,
    shift_end: localTime(agent.shift_end),
    profile: agent.profile === "car" ? "" : agent.profile,
    reach: agent.passing_radius,
    max_speed: agent.max_speed,
    max_distance: agent.max_distance,
  }),
};

/**
 * @param {Fleet} fleet
 * @param {(event: object) => Promise<string | undefined>} send
 * @param {import("./sketch.js").Sketch} sketch Of the new shape.
 * @param {(selection: Selection, warning?: string) => void} added
 */
export function setUpForms(fleet, send, sketch, added) {
  for (const slot of document.querySelectorAll("fieldset.skills"))
    slot.append(find("#skills", HTMLTemplateElement).content.cloneNode(true));
  for (const slot of document.querySelectorAll("fieldset.place")) {
    slot.append(find("#place", HTMLTemplateElement).content.cloneNode(true));
    // A crew must not get the address of a place that has been typed over.
    slot.addEventListener(
      "input",
      () => (find("[name=address]", HTMLInputElement, slot).value = ""),
    );
  }
  const shapeForm = onSubmit("#add-shape form", async (value) => {
    const count = Number(value("exposures") || 1);
    if (count > 1 && !Number(value("gap")))
      throw new Error("Give the minutes between exposures, or one pass would count for all.");
    const task = {
      id: value("id"),
      kind: "cover",
      ...sketch.finished(),
      value: optionalNumber(value("value")),
      priority: optionalNumber(value("priority")),
      exposures: count > 1 ? { count, gap: 60 * Number(value("gap")) } : undefined,
      not_before: optionalTime(value("not_before")),
      not_after: optionalTime(value("not_after")),
      streets: { streets: true, ground: false }[value("streets")],
      overlap: Number(value("overlap")) / 100,
      skills: skillsIn(shapeForm, fleet),
    };
    added({ task: task.id }, await send({ type: "task.add", task }));
  });
  onSubmit("#add-fleet form", async (value) => openFleet(value("id")));
}

/** @param {string} name */
export function openFleet(name) {
  location.search = new URLSearchParams({ fleet: name }).toString();
}

/** @param {Fleet} fleet */
export function suggestIncidents({ incidents }) {
  const names = [...incidents.keys()].slice(0, SUGGESTED_INCIDENTS);
  find("#incidents").replaceChildren(...names.map((name) => new Option(name)));
}

/**
 * Makes a form ask for the fleet's kind of coordinates. An empty fleet may still choose.
 * @param {HTMLElement} form
 * @param {Place | undefined} like
 */
export function askForPlaceLike(form, like) {
  const space = form.querySelector("select[name=space]");
  if (!(space instanceof HTMLSelectElement)) return;
  if (like) space.value = "x" in like ? "plane" : "globe";
  space.hidden = like !== undefined;
}

/**
 * Puts a place into the form, and says whether it had fields for one.
 * @param {HTMLElement} form
 * @param {Place} place
 * @param {string} [address]
 */
export function fillPlace(form, place, address = "") {
  if (!form.querySelector(".place:enabled")) return false;
  const [first, second] = "x" in place ? [place.x, place.y] : [place.lat, place.lon];
  find("[name=space]", HTMLSelectElement, form).value = "x" in place ? "plane" : "globe";
  find("[name=first]", HTMLInputElement, form).value = String(+first.toFixed(6));
  find("[name=second]", HTMLInputElement, form).value = String(+second.toFixed(6));
  find("[name=address]", HTMLInputElement, form).value = address;
  return true;
}
