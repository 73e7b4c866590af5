// The list of tasks: those that need attention first, and then by priority.

import { element, find, write } from "./dom.js";
import { needsAttention } from "./fleet.js";
import {
  alertName,
  clock,
  duration,
  folded,
  joined,
  metaFacts,
  number,
  percent,
  sentence,
  unix,
} from "./format.js";
import { List } from "./list.js";
import { showMarker } from "./markers.js";

/** @import { Fleet, Job, Selection } from "./fleet.js" */

const NAMED_AGENTS = 3;

/**
 * Where a task stands, in one line.
 * @param {Job} job
 */
export function standing(job) {
  const { task, status, eta = 0, lateBy, reason, share, cutOffBy, alerts } = job;
  const agent = job.agentNames[job.agents.indexOf(job.agent ?? "")];
  const cutOff = cutOffBy && `cut off by ${cutOffBy.join(", ")}`;
  // The reason of a task that is partly planned says how much is left out.
  if (share && reason && status !== "late")
    return cutOff ? `${percent(1 - share)} of it is ${cutOff}` : reason;
  switch (status) {
    case "unassigned":
      return cutOff ? sentence(cutOff) : `Unassigned: ${reason ?? "being planned"}`;
    case "forgone":
      return `Left out: ${reason}`;
    case "late": {
      const late = lateBy ?? eta - unix(task.deadline ?? "");
      return `${duration(late)} late: ${agent} arrives ${clock(eta)}, due ${clock(eta - late)}`;
    }
    case "started":
      return `Started by ${agent}`;
    default: {
      const trouble = alerts.map((alert) => `${alertName(alert)}. `).join("");
      return `${trouble}${status === "covered" ? "Planned from nearby" : "Planned"}: ${schedule(job)}`;
    }
  }
}

/**
 * Who serves a task, and when.
 * @param {Job} job
 */
export function schedule({ agentNames: agents, eta = 0, until = eta }) {
  const who = agents.length > NAMED_AGENTS ? `${agents.length} agents` : agents.join(", ");
  const [first, last] = [clock(eta), clock(until)];
  return first === last ? `${who} at ${first}` : `${who} from ${first} to ${last}`;
}

/** @param {Job} job */
function searchText({ task, agents, agentNames, status, street }) {
  const notes = metaFacts(task.meta).map(([, value]) => value);
  return [
    task.id,
    task.name,
    task.incident,
    street,
    ...agents,
    ...agentNames,
    status,
    ...notes,
  ].join("\n");
}

export class TaskList {
  #search = find("#search", HTMLInputElement);
  #all = find("#show-all", HTMLInputElement);
  #fleet;
  #list;

  /**
   * @param {Fleet} fleet
   * @param {(selection: Selection) => void} select
   * @param {() => void} changed
   */
  constructor(fleet, select, changed) {
    this.#fleet = fleet;
    find("#filters").addEventListener("input", changed);
    this.#list = new List(find("#tasks"), {
      height: 52,
      id: (/** @type {Job} */ job) => job.task.id,
      make: () => [
        element("canvas", "marker"),
        element("span", "", element("b", ""), element("span", "street")),
        element("span", "priority"),
        element("span", "quiet"),
      ],
      fill: (row, job) => {
        const { task, status, agent } = job;
        const look = { status, priority: task.priority, colour: agent && fleet.colour(agent) };
        showMarker(find("canvas", HTMLCanvasElement, row), look);
        write(row.children[1].children[0], fleet.taskName(task.id));
        write(row.children[1].children[1], job.street ?? "");
        const covered = job.proof && `${percent(job.proof.share)} covered`;
        write(row.children[2], joined(covered, !!task.priority && `priority ${task.priority}`));
        write(row.children[3], (row.title = standing(job)));
      },
      choose: (job) => select({ task: job.task.id }),
    });
  }

  /** @param {Selection} selection */
  show(selection) {
    const jobs = [...this.#fleet.jobs.values()];
    const troubled = jobs.filter(needsAttention);
    write(find("#attention-count"), number(troubled.length));
    write(find("#all-count"), number(jobs.length));
    const sought = folded(this.#search.value.trim());
    const listed = (this.#all.checked ? jobs : troubled).filter(
      (job) => !sought || folded(searchText(job)).includes(sought),
    );
    listed.sort(
      (a, b) =>
        Number(needsAttention(b)) - Number(needsAttention(a)) ||
        (b.task.priority ?? 0) - (a.task.priority ?? 0),
    );
    find("#tasks").dataset.empty = sought
      ? "No task matches."
      : jobs.length
        ? "Every task is planned and on time."
        : "No open tasks. Add one, or drop a spreadsheet on this page.";
    this.#list.show(listed, selection.task);
  }
}
