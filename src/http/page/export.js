// The form that saves the live plan as a file.

import { find, onSubmit } from "./dom.js";
import { save } from "./download.js";
import { timeZone } from "./format.js";

/**
 * @param {import("./fleet.js").Fleet} fleet
 * @param {string} path Of the fleet.
 * @param {string} fleetName
 */
export function setUpExport(fleet, path, fleetName) {
  const form = onSubmit("#export form", async (value) => {
    const [format, agent] = [value("format"), value("agent")];
    const [altitude, flight] = format === "plan" ? [value("altitude"), value("flight")] : [];
    if (format === "plan" && !agent) throw new Error("A mission is for one drone. Choose it.");
    const name = [fleetName, agent ? fleet.agentName(agent) : "plan", flight].filter(Boolean);
    const parameters = { format, agent, altitude, flight, timezone: timeZone };
    await save(form, `${path}/plan`, parameters, `${name.join("-")}.${format}`);
  });
  form.addEventListener("reset", () => {
    const agents = fleet.agentsByName.map((id) => new Option(fleet.agentName(id), id));
    find("[name=agent]", HTMLElement, form).replaceChildren(new Option("all", ""), ...agents);
  });
}
