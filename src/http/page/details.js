// The panels for the selected task or agent, and what a dispatcher can do from them.

import { pathOf, send } from "./api.js";
import { coverageFacts } from "./coverage.js";
import { ask, element, find, onSubmit, replaceIfChanged, showFacts, write } from "./dom.js";
import { setUpDuty } from "./duty.js";
import { explain } from "./explain.js";
import {
  alertName,
  clock,
  coordinates,
  departure,
  distance,
  duration,
  joined,
  notesBeside,
  sentence,
  speed,
  unix,
} from "./format.js";
import { setUpHandOver } from "./hand-over.js";
import { errandLine, errandsOf, workIn } from "./routes.js";
import { schedule, standing } from "./tasks.js";

/** @import { Fleet, Job, Selection } from "./fleet.js" */

const LISTED_STOPS = 5;
const LISTED_OF_INCIDENT = 20;

export class Details {
  /** @type {Selection} */
  #selection = {};
  /** The controls are filled once for each selection, so that updates do not undo typing. */
  #filled = false;
  #fleet;
  #fleetName;

  /**
   * @param {Fleet} fleet
   * @param {string} fleetName
   * @param {(selection: Selection, warning?: string) => void} select
   */
  constructor(fleet, fleetName, select) {
    this.#fleet = fleet;
    this.#fleetName = fleetName;
    const path = pathOf(fleetName);
    setUpHandOver(fleetName, fleet, () => this.#selection.agent);
    /** @param {object} fields */
    const update = async (fields) => {
      const task = { id: this.#selection.task, ...fields };
      const warning = await send(path, { type: "task.update", task });
      write(find("#task .caution"), sentence(fleet.readable(warning ?? "")));
    };
    onSubmit("#prioritise", (value) => update({ priority: Number(value("priority")) }));
    onSubmit("#pin", (value) => update({ agent: value("agent") || null }));
    onSubmit("#explain", async () => {
      const { task = "" } = this.#selection;
      const answer = await explain(path, task, fleet);
      if (task !== this.#selection.task) return;
      find("#explain .outcome").replaceChildren(...answer);
      find("#explain").scrollIntoView({ block: "nearest" });
    });
    onSubmit("#cancel", async () => {
      const { task = "" } = this.#selection;
      if (confirm(`Cancel ${fleet.taskName(task)}?`))
        select({ closed: task }, await send(path, { type: "task.cancel", task }));
    });
    find("#mark-done").addEventListener("click", () => this.#askWhoDidIt());
    onSubmit("#who-did-it form", async (value) => {
      const { task } = this.#selection;
      const [agent, note] = [value("agent"), value("note") || undefined];
      const warning = await send(path, { type: "task.done", task, agent, note });
      find("#who-did-it", HTMLDialogElement).close();
      select({ closed: task }, warning);
    });
    find("#incident").addEventListener("click", ({ target }) => {
      const task = target instanceof Element && target.closest("button")?.dataset.task;
      if (task) select({ task });
    });
    setUpDuty(fleet, path, () => this.#selection.agent ?? "", select);
  }

  /** A task that is started or pinned can be finished only by that agent. */
  #askWhoDidIt() {
    const { jobs, agentsByName, agentName, taskName } = this.#fleet;
    const job = jobs.get(this.#selection.task ?? "");
    if (!job) return;
    const only = job.status === "started" ? job.agent : job.task.agent;
    const options = (only ? [only] : agentsByName).map((id) => new Option(agentName(id), id));
    const who = find(
      "select",
      HTMLSelectElement,
      ask("who-did-it", `Is ${taskName(job.task.id)} done?`),
    );
    who.replaceChildren(...options);
    who.value = only ?? job.agent ?? "";
  }

  /**
   * @param {Alert[]} alerts
   * @returns {[string, string][]}
   */
  #alertFacts(alerts) {
    return alerts.map((it) => [alertName(it), sentence(this.#fleet.readable(it.detail))]);
  }

  /** @param {Job} job */
  #showIncident(job) {
    const { incidents, taskName } = this.#fleet;
    const others = incidents.get(job.task.incident ?? "")?.filter((other) => other !== job) ?? [];
    const lines = others.slice(0, LISTED_OF_INCIDENT).map((other) => {
      const name = element("b", "", taskName(other.task.id));
      const line = element("button", "", name, element("span", "quiet", standing(other)));
      line.dataset.task = other.task.id;
      return line;
    });
    replaceIfChanged(find("#incident"), lines);
    find("#add-to-incident").hidden = !job.task.incident;
  }

  forget() {
    this.#filled = false;
  }

  /** @param {Selection} selection */
  show(selection) {
    this.#selection = selection;
    const { task, agent } = selection;
    if (!task && !agent) return;
    const panel = find(task ? "#task" : "#agent");
    const [job, state] = [this.#fleet.jobs.get(task ?? ""), this.#fleet.agents.get(agent ?? "")];
    const facts = find("dl", HTMLElement, panel);
    const name = task ? this.#fleet.taskName(task) : this.#fleet.agentName(agent ?? "");
    // One that has just left the plan keeps the name that it had.
    if (job || state || !this.#filled) write(find("h2", HTMLElement, panel), name);
    find(".controls", HTMLElement, panel).hidden = !job && !state;
    if (job) this.#showTask(facts, job);
    else if (state) this.#showAgent(facts, state);
    else
      showFacts(facts, [
        ["Status", this.#filled ? "No longer in the plan" : "Waiting for the plan…"],
      ]);
    this.#filled ||= Boolean(job || state);
  }

  /**
   * @param {Element} facts
   * @param {Job} job
   */
  #showTask(facts, job) {
    const { task } = job;
    const { taskName, agentName } = this.#fleet;
    const hours = task.windows?.map((window) =>
      [window.not_before, window.not_after].map((time) => (time ? clock(time) : "")).join("–"),
    );
    showFacts(facts, [
      ["Status", standing(job)],
      ...this.#alertFacts(
        job.alerts.filter(({ kind }) => kind !== "unassigned" && kind !== "late"),
      ),
      ["Planned", Boolean(job.share && job.agent) && schedule(job)],
      ...coverageFacts(job, this.#fleet.planar),
      ["Priority", String(task.priority ?? 0)],
      [task.shape || task.exposures ? "Audience" : "Value", task.value?.toString()],
      ["Pinned to", task.agent && agentName(task.agent)],
      ["Incident", task.incident],
      ["After", task.after?.map(taskName).join(", ")],
      ["Street", job.street],
      ["Place", !task.shape && coordinates(task.location)],
      ["Drop off at", task.dropoff && coordinates(task.dropoff.location)],
      ["Setup", task.setup ? duration(task.setup) : undefined],
      ["On site", task.service ? duration(task.service) : undefined],
      ["Not before", task.not_before && clock(task.not_before)],
      ["Not after", task.not_after && clock(task.not_after)],
      ["Windows", hours?.join(", ")],
      ["Deadline", task.deadline && clock(task.deadline)],
      ["Skills", task.skills?.join(", ")],
      ["Id", task.name && task.id],
      ...notesBeside(task),
    ]);
    this.#showIncident(job);
    // A line, an area or a place with exposures is done once it is covered.
    find("#mark-done").hidden = Boolean(task.shape || task.exposures);
    write(find("#explain button"), job.agent ? "Why this agent?" : "Why unassigned?");
    if (this.#filled) return;
    find("#prioritise input", HTMLInputElement).value = String(task.priority ?? 0);
    const agents = new Set([...this.#fleet.agentsByName, ...(task.agent ? [task.agent] : [])]);
    const pin = find("#pin select", HTMLSelectElement);
    pin.replaceChildren(
      new Option("any agent", ""),
      ...[...agents].map((id) => {
        const isOff = this.#fleet.agents.get(id)?.agent.off_duty;
        return new Option(agentName(id) + (isOff ? " (off duty)" : ""), id);
      }),
    );
    pin.value = task.agent ?? "";
  }

  /**
   * @param {Element} facts
   * @param {AgentState} state
   */
  #showAgent(facts, { agent, online, position, last_seen }) {
    const { routes, planar, now } = this.#fleet;
    const { etas = [], distance: length = 0, estimated } = routes.get(agent.id) ?? {};
    const errands = errandsOf(this.#fleet, agent.id);
    const { passing_radius, max_speed, max_distance } = agent;
    const charge = agent.recharge ? " on a charge" : "";
    showFacts(facts, [
      ["Status", joined(agent.off_duty && "Off duty", online ? "Online" : "Offline")],
      ...this.#alertFacts(this.#fleet.agentAlerts.filter((alert) => alert.agent === agent.id)),
      ["Last heard", last_seen && `${duration(now - unix(last_seen))} ago`],
      ["Position", position && coordinates(position)],
      ["Rides on", agent.carrier && this.#fleet.agentName(agent.carrier)],
      [
        "Route",
        `${workIn(errands)}, ${distance(length, planar)}${estimated ? " (estimated)" : ""}`,
      ],
      ["Leaves at", departure(routes.get(agent.id), now)],
      ["Shift ends", agent.shift_end && clock(agent.shift_end)],
      ["Reach", passing_radius ? distance(passing_radius, planar) : undefined],
      ["Top speed", max_speed ? speed(max_speed, planar) : undefined],
      ["Range", max_distance ? distance(max_distance, planar) + charge : undefined],
      ["Skills", agent.skills?.join(", ")],
      ["Id", agent.name !== agent.id && agent.name && agent.id],
      ...notesBeside(agent),
    ]);
    find("#off-duty").hidden = Boolean(agent.off_duty);
    find("#on-duty").hidden = !agent.off_duty;
    const next = errands.slice(0, LISTED_STOPS);
    replaceIfChanged(
      find("#stops"),
      next.map((errand) =>
        element(
          "li",
          "",
          element("span", "quiet", clock(etas[errand.first])),
          errandLine(errand, etas),
        ),
      ),
    );
    const query = new URLSearchParams({ fleet: this.#fleetName, agent: agent.id });
    find("#phone-page", HTMLAnchorElement).href = `agent?${query}`;
  }
}
