// The form that saves the client's report.

import { find, onSubmit } from "./dom.js";
import { save } from "./download.js";
import { timeZone } from "./format.js";
import { optionalTime } from "./forms.js";

/**
 * @param {string} path Of the fleet.
 * @param {string} fleetName
 */
export function setUpReport(path, fleetName) {
  const form = onSubmit("#report form", async (value) => {
    const [format, timezone, title] = ["format", "timezone", "title"].map(value);
    const [from, to] = ["from", "to"].map((name) => optionalTime(value(name)));
    const parameters = { format, timezone, title, from, to };
    await save(form, `${path}/report`, parameters, `${fleetName}-report.${format}`);
  });
  const zone = find("[name=timezone]", HTMLInputElement, form);
  zone.defaultValue = timeZone;
  const listZones = () =>
    find("#zones").append(...Intl.supportedValuesOf("timeZone").map((name) => new Option(name)));
  zone.addEventListener("focus", listZones, { once: true });
}
