// "Needs attention": the daemon's alerts, one row each, in the daemon's order.

import { element, find, write } from "./dom.js";
import { isOfAgent } from "./fleet.js";
import { alertName, clock, joined, number, sentence } from "./format.js";
import { List } from "./list.js";
import { standing } from "./tasks.js";

/** @import { Fleet, Selection } from "./fleet.js" */
/** @import { Search } from "./tabs.js" */

export class Alerts {
  #fleet;
  #list;

  /**
   * @param {Fleet} fleet
   * @param {(selection: Selection) => void} select
   */
  constructor(fleet, select) {
    this.#fleet = fleet;
    this.#list = new List(find("#alerts"), {
      height: 68,
      id: (/** @type {Alert} */ alert) => JSON.stringify([alert.kind, subjectOf(alert)]),
      make: () => [element("b", ""), element("span", "kind"), element("span", "quiet")],
      fill: (row, alert) => {
        const isUrgent = row.classList.toggle("urgent", fleet.isUrgent(alert));
        write(row.children[0], this.#name(alert));
        write(row.children[1], joined(isUrgent && "Urgent", alertName(alert)));
        write(row.children[2], (row.title = this.#detail(alert)));
      },
      choose: (alert) => select(subjectOf(alert)),
    });
  }

  /** @param {Search} matches */
  show(matches) {
    const { alerts } = this.#fleet.alerts;
    const { alertCount } = this.#fleet;
    const text = (/** @type {Alert} */ it) =>
      joined(this.#name(it), alertName(it), this.#detail(it));
    find("#alerts").dataset.empty = alerts.length
      ? "No alert matches."
      : "Nothing needs attention.";
    this.#list.show(alerts.filter((alert) => matches(() => text(alert))));
    return alertCount > alerts.length
      ? `Only the ${number(alerts.length)} most pressing are listed.`
      : "";
  }

  /** @param {Alert} alert */
  #name(alert) {
    const { task = "", agent = "" } = alert;
    return isOfAgent(alert) ? this.#fleet.agentName(agent) : this.#fleet.taskName(task);
  }

  /** @param {Alert} alert */
  #detail(alert) {
    const { kind, task = "", detail, raised_at } = alert;
    const job = this.#fleet.jobs.get(task);
    const isLate = kind === "late" && job?.status === "late";
    const words = isLate ? standing(job) : sentence(this.#fleet.readable(detail));
    const where = kind === "overrun" && this.#fleet.taskName(task);
    return joined(clock(raised_at), where, words);
  }
}

/**
 * @param {Alert} alert
 * @returns {Selection}
 */
const subjectOf = (alert) => (isOfAgent(alert) ? { agent: alert.agent } : { task: alert.task });
