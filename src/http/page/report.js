// Fetches the client's report with the page's token, and saves it as a file.

import { request } from "./api.js";
import { element, find, onSubmit, write } from "./dom.js";
import { timeZone } from "./format.js";
import { optionalTime } from "./forms.js";

/** The browser reads the file after the click has returned. */
const SAVING_MS = 60_000;

/**
 * @param {string} path Of the fleet.
 * @param {string} fleetName
 */
export function setUpReport(path, fleetName) {
  const form = onSubmit("#report form", async (value) => {
    const outcome = find(".outcome", HTMLElement, form);
    outcome.replaceChildren();
    const query = new URLSearchParams({ format: value("format"), timezone: value("timezone") });
    const [title, from, to] = [value("title"), value("from"), value("to")];
    const optional = { title, from: optionalTime(from), to: optionalTime(to) };
    for (const [key, text] of Object.entries(optional)) if (text) query.set(key, text);
    const href = URL.createObjectURL(await (await request(`${path}/report?${query}`)).blob());
    const download = `${fleetName}-report.${value("format")}`;
    Object.assign(element("a", ""), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
    write(outcome, `Saved as ${download}.`);
  });
  const zone = find("[name=timezone]", HTMLInputElement, form);
  zone.defaultValue = timeZone;
  const listZones = () =>
    find("#zones").append(...Intl.supportedValuesOf("timeZone").map((name) => new Option(name)));
  zone.addEventListener("focus", listZones, { once: true });
}
