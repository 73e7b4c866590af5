// The list of tasks: those in trouble first, then by priority, and each incident's together.

import { element, find, write } from "./dom.js";
import { isInTrouble } from "./fleet.js";
import {
  alertName,
  clock,
  duration,
  joined,
  metaFacts,
  percent,
  sentence,
  unix,
} from "./format.js";
import { List } from "./list.js";
import { showMarker } from "./markers.js";

/** @import { Fleet, Job, Selection } from "./fleet.js" */
/** @import { Search } from "./tabs.js" */

const NAMED_AGENTS = 3;
/** More than any priority. */
const TROUBLE = 1000;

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
      // Both figures are rounded, so their difference can fall in the minute before the deadline.
      const due = (!task.dropoff && task.deadline) || eta - late;
      return `${duration(late)} late: ${agent} arrives ${clock(eta)}, due ${clock(due)}`;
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

/** @param {Job} job */
const weight = (job) => (isInTrouble(job) ? TROUBLE : 0) + (job.task.priority ?? 0);

/**
 * An incident stands where its most pressing task would.
 * @param {Fleet} fleet
 */
function inOrder({ jobs, incidents }) {
  /** @type {(a: Job, b: Job) => number} */
  const byWeight = (a, b) => weight(b) - weight(a);
  const alone = [...jobs.values()].filter(({ task }) => !task.incident).map((job) => [job]);
  const groups = [...incidents.values()].map((group) => [...group].sort(byWeight)).concat(alone);
  return groups.sort((a, b) => byWeight(a[0], b[0])).flat();
}

export class TaskList {
  #fleet;
  #list;

  /**
   * @param {Fleet} fleet
   * @param {(selection: Selection) => void} select
   */
  constructor(fleet, select) {
    this.#fleet = fleet;
    this.#list = new List(find("#tasks"), {
      height: 52,
      id: (/** @type {Job} */ job) => job.task.id,
      make: () => [
        element("canvas", "marker"),
        element("span", "", element("b", ""), element("span", "street")),
        element("span", "priority"),
        element("span", "quiet", element("span", "incident"), element("span", "")),
      ],
      fill: (row, job) => {
        const { task, status, agent } = job;
        const look = { status, priority: task.priority, colour: agent && fleet.colour(agent) };
        showMarker(find("canvas", HTMLCanvasElement, row), look);
        write(row.children[1].children[0], fleet.taskName(task.id));
        write(row.children[1].children[1], job.street ?? "");
        const covered = job.proof && `${percent(job.proof.share)} covered`;
        write(row.children[2], joined(covered, !!task.priority && `priority ${task.priority}`));
        const size = fleet.incidents.get(task.incident ?? "")?.length ?? 0;
        row.classList.toggle("of-incident", size > 1);
        write(row.children[3].children[0], task.incident ?? "");
        write(row.children[3].children[1], (row.title = standing(job)));
      },
      choose: (job) => select({ task: job.task.id }),
    });
  }

  /**
   * @param {Search} matches
   * @param {Selection} selection
   */
  show(matches, selection) {
    const jobs = inOrder(this.#fleet);
    find("#tasks").dataset.empty = jobs.length
      ? "No task matches."
      : "No open tasks. Add one, or drop a spreadsheet on this page.";
    this.#list.show(
      jobs.filter((job) => matches(() => searchText(job))),
      selection.task,
    );
    return "";
  }
}
