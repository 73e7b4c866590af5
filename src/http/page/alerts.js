// The alerts about agents, above the list of tasks. Those about tasks are in that list.

import { element, find, replaceIfChanged } from "./dom.js";
import { alertName, clock, sentence } from "./format.js";

/** @import { Fleet, Selection } from "./fleet.js" */

const LISTED = 50;

/** @param {(selection: Selection) => void} select */
export function setUpAgentAlerts(select) {
  find("#alerts").addEventListener("click", ({ target }) => {
    const agent = target instanceof Element && target.closest("button")?.dataset.agent;
    if (agent) select({ agent });
  });
}

/** @param {Fleet} fleet */
export function showAgentAlerts(fleet) {
  const rows = fleet.agentAlerts.slice(0, LISTED).map((alert) => {
    const row = element(
      "button",
      "",
      element("b", "", fleet.agentName(alert.agent ?? "")),
      element("span", "", alertName(alert)),
      element("span", "quiet", `since ${clock(alert.raised_at)}`),
    );
    row.title = sentence(alert.detail);
    row.dataset.agent = alert.agent;
    return row;
  });
  find("#alerts").hidden = rows.length === 0;
  replaceIfChanged(find("#alerts"), rows);
}
