// The four lists beside the map, of which one shows, and the search that they share.

import { Alerts } from "./alerts.js";
import { ClosedTasks } from "./closed.js";
import { find, write } from "./dom.js";
import { Feed } from "./feed.js";
import { folded, number } from "./format.js";
import { TaskList } from "./tasks.js";

/** @import { Fleet, Selection } from "./fleet.js" */

/** @typedef {(text: () => string) => boolean} Search The text is only made if something is sought. */

export class Tabs {
  #fleet;
  #closed;
  /**
   * By the id of its element. Each returns a note on what it leaves out.
   * @type {Record<string, {show: (matches: Search, chosen: Selection) => string}>}
   */
  #lists;

  /**
   * @param {Fleet} fleet
   * @param {string} path Of the fleet.
   * @param {(selection: Selection, warning?: string) => void} select
   * @param {() => void} changed
   */
  constructor(fleet, path, select, changed) {
    this.#fleet = fleet;
    this.#closed = new ClosedTasks(path, select, changed);
    this.#lists = {
      tasks: new TaskList(fleet, select),
      alerts: new Alerts(fleet, select),
      "closed-tasks": this.#closed,
      feed: new Feed(fleet, path, select, changed),
    };
    find("#filters").addEventListener("input", changed);
  }

  /** @param {Selection} selection */
  show(selection) {
    const { tasks, alerts, alertCount, isUrgent } = this.#fleet;
    write(find("#all-count"), number(tasks.size));
    write(find("#attention-count"), number(alertCount));
    const level = alerts.alerts.some(isUrgent) ? "urgent" : "raised";
    find("#attention-count").className = alertCount ? level : "";

    const shown = find("[name=show]:checked", HTMLInputElement).value;
    for (const id of Object.keys(this.#lists)) find(`#${id}`).hidden = id !== shown;
    const sought = folded(find("#search", HTMLInputElement).value.trim());
    /** @type {Search} */
    const matches = (text) => !sought || folded(text()).includes(sought);
    write(find("#list-note"), this.#lists[shown].show(matches, selection));
    this.#closed.showPanel(selection);
  }
}
