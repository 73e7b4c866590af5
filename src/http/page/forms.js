// The forms that add a task, an agent or a fleet.

import { find, onSubmit } from "./dom.js";

/** @typedef {(name: string) => string} Fields */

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
 * @param {Fields} value
 * @returns {Place}
 */
function placeIn(value) {
  const [first, second] = [Number(value("first")), Number(value("second"))];
  return value("space") === "plane" ? { x: first, y: second } : { lat: first, lon: second };
}

/**
 * @param {(event: object) => Promise<string | undefined>} send
 * @param {(selection: import("./fleet.js").Selection, warning?: string) => void} added
 */
export function setUpForms(send, added) {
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
  onSubmit("#add-agent form", async (value) => {
    const agent = {
      id: value("id"),
      location: placeIn(value),
      end: value("end") || undefined,
      speed: optionalNumber(value("speed")),
      shift_end: optionalTime(value("shift_end")),
      skills: names(value("skills")),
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
