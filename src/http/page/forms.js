// The forms that add a task, a shape, an agent or a fleet.

import { find, onSubmit } from "./dom.js";

/** @typedef {(name: string) => string} Fields */

export const SHAPE_HINTS = {
  line: "Click the points of the line on the map, in order.",
  area: "Click the corners of the area on the map.",
  hole: "Click at least three corners of the hole, which is left out.",
};

/** @param {string} text */
const optionalNumber = (text) => (text === "" ? undefined : Number(text));
/** @param {string} text */
export const optionalTime = (text) => (text === "" ? undefined : new Date(text).toISOString());
/** @param {string} text */
const names = (text) =>
  text
    .split(",")
    .map((name) => name.trim())
    .filter(Boolean);

/**
 * An agent's id appears in topics, so "Team 1" gets the id Team-1 and keeps its name.
 * @param {string} name
 */
function agentCalled(name) {
  const id = name.replace(/^[$_]|[\s/+#.*>]+/g, "-");
  return id === name ? { id } : { id, name };
}

/**
 * @param {Fields} value
 * @returns {Place}
 */
function placeIn(value) {
  const [first, second] = [Number(value("first")), Number(value("second"))];
  return value("space") === "plane" ? { x: first, y: second } : { lat: first, lon: second };
}

/**
 * @param {(event: object) => Promise<string | undefined>} send
 * @param {import("./sketch.js").Sketch} sketch Of the new shape.
 * @param {(selection: import("./fleet.js").Selection, warning?: string) => void} added
 */
export function setUpForms(send, sketch, added) {
  for (const slot of document.querySelectorAll("fieldset.place")) {
    slot.append(find("#place", HTMLTemplateElement).content.cloneNode(true));
    // A crew must not get the address of a place that has been typed over.
    slot.addEventListener(
      "input",
      () => (find("[name=address]", HTMLInputElement, slot).value = ""),
    );
  }
  onSubmit("#add-task form", async (value) => {
    const meta = Object.entries({ address: value("address"), note: value("note") }).filter(
      ([, text]) => text,
    );
    const task = {
      id: value("id"),
      location: placeIn(value),
      kind: value("kind"),
      priority: optionalNumber(value("priority")),
      service: 60 * Number(value("service")),
      deadline: optionalTime(value("deadline")),
      skills: names(value("skills")),
      meta: meta.length ? Object.fromEntries(meta) : undefined,
    };
    added({ task: task.id }, await send({ type: "task.add", task }));
  });
  onSubmit("#add-shape form", async (value) => {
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
      skills: names(value("skills")),
    };
    added({ task: task.id }, await send({ type: "task.add", task }));
  });
  onSubmit("#add-agent form", async (value) => {
    const recharges = value("recharge") !== "";
    if (recharges && !value("max_distance")) throw new Error("Give the range of one charge.");
    const agent = {
      ...agentCalled(value("id")),
      location: placeIn(value),
      end: value("end") || undefined,
      speed: optionalNumber(value("speed")),
      shift_end: optionalTime(value("shift_end")),
      skills: names(value("skills")),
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
    added({ agent: agent.id }, await send({ type: "agent.add", agent }));
  });
  onSubmit("#add-fleet form", async (value) => openFleet(value("id")));
}

/** @param {string} name */
export function openFleet(name) {
  location.search = new URLSearchParams({ fleet: name }).toString();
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
  if (!form.querySelector(".place")) return false;
  const [first, second] = "x" in place ? [place.x, place.y] : [place.lat, place.lon];
  find("[name=space]", HTMLSelectElement, form).value = "x" in place ? "plane" : "globe";
  find("[name=first]", HTMLInputElement, form).value = String(+first.toFixed(6));
  find("[name=second]", HTMLInputElement, form).value = String(+second.toFixed(6));
  find("[name=address]", HTMLInputElement, form).value = address;
  return true;
}
