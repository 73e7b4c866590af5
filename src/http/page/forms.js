// The forms that add a task, an agent or a fleet.

import { find, onSubmit } from "./dom.js";

/** @typedef {(name: string) => string} Fields */

/** @param {string} text */
const optionalNumber = (text) => (text === "" ? undefined : Number(text));
/** @param {string} text */
const optionalTime = (text) => (text === "" ? undefined : new Date(text).toISOString());
/** @param {string} text */
const names = (text) =>
  text
    .split(",")
    .map((name) => name.trim())
    .filter(Boolean);

/**
 * @param {Fields} value
 * @returns {Place}
 */
function placeIn(value) {
  const [first, second] = [Number(value("first")), Number(value("second"))];
  return value("space") === "plane" ? { x: first, y: second } : { lat: first, lon: second };
}

/**
 * @param {(event: object) => Promise<void>} send
 * @param {(selection: import("./fleet.js").Selection) => void} added
 */
export function setUpForms(send, added) {
  for (const slot of document.querySelectorAll("fieldset.place")) {
    slot.append(find("#place", HTMLTemplateElement).content.cloneNode(true));
  }
  onSubmit("#add-task form", async (value) => {
    const task = {
      id: value("id"),
      location: placeIn(value),
      kind: value("kind"),
      priority: optionalNumber(value("priority")),
      service: 60 * Number(value("service")),
      deadline: optionalTime(value("deadline")),
      skills: names(value("skills")),
      meta: value("note") ? { note: value("note") } : undefined,
    };
    await send({ type: "task.add", task });
    added({ task: task.id });
  });
  onSubmit("#add-agent form", async (value) => {
    const agent = {
      id: value("id"),
      location: placeIn(value),
      end: value("end") || undefined,
      speed: optionalNumber(value("speed")),
      shift_end: optionalTime(value("shift_end")),
      skills: names(value("skills")),
    };
    await send({ type: "agent.add", agent });
    added({ agent: agent.id });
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
 */
export function fillPlace(form, place) {
  if (!form.querySelector(".place")) return false;
  const [first, second] = "x" in place ? [place.x, place.y] : [place.lat, place.lon];
  find("[name=space]", HTMLSelectElement, form).value = "x" in place ? "plane" : "globe";
  find("[name=first]", HTMLInputElement, form).value = String(+first.toFixed(6));
  find("[name=second]", HTMLInputElement, form).value = String(+second.toFixed(6));
  return true;
}
