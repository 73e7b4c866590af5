// The page's copy of one fleet, kept up to date from the stream.

import { byName, clock, unix } from "./format.js";
import { placeOf } from "./shapes.js";

/**
 * A task, with where it stands in the plan.
 * @typedef {object} Job
 * @property {Task} task
 * @property {"planned" | "covered" | "started" | "late" | "unassigned" | "forgone"} status
 * @property {string} [agent] The first of its agents.
 * @property {string[]} agents Their ids. Only a shape, or a place with exposures, has several.
 * @property {string[]} agentNames Of those agents.
 * @property {number} [eta]
 * @property {number} [until] The time of its last stop.
 * @property {number} [share] How much is covered of one that is only partly planned.
 * @property {Proof} [proof]
 * @property {number} [lateBy]
 * @property {string} [reason] What keeps it unassigned.
 * @property {string[]} [cutOffBy] The names of the closures that keep it unassigned.
 * @property {string} [street]
 * @property {Alert[]} alerts
 */

/** @typedef {{task?: string, agent?: string, closure?: string, closed?: string}} Selection */

/**
 * Bright on a dark map. They only help: routes are also named, and can be shown one at a time.
 * Greens and yellow come last, since what is covered of a shape has those colours.
 */
const COLOURS = [
  "#56b4e9",
  "#ff9ccf",
  "#c9a0ff",
  "#66e3e8",
  "#d9b99b",
  "#7d95ff",
  "#b9c6d8",
  "#4cd9a8",
  "#e8e06a",
  "#a8dd6e",
];

/** These name a task too, and it is the agent that needs a call. */
const OF_AGENTS = ["overrun", "unacknowledged"];
/** A crew may be in trouble, or may not be coming. */
const ALWAYS_URGENT = ["silent", "cut_off", "unacknowledged"];

/** An id in one of the daemon's sentences, behind the words that say what it names. */
const QUOTED_ID = /\b(agent|task|and of|fit it in;|next stop,) ("(?:[^"\\]|\\.)*")/gi;
const TIMESTAMP = /\b\d{4}-\d\d-\d\dT\d\d:\d\d:[\d.]+Z/g;

/** @param {{kind: string, task?: string}} alert */
export const isOfAgent = ({ kind, task }) => !task || OF_AGENTS.includes(kind);

export class Fleet {
  /** @type {Map<string, Task>} */
  tasks = new Map();
  /** @type {Map<string, AgentState>} */
  agents = new Map();
  /** @type {Map<string, Route>} */
  routes = new Map();
  /** @type {Map<string, Unassigned>} */
  unassigned = new Map();
  /** @type {Map<string, Proof>} */
  proofs = new Map();
  /** @type {Map<string, TaskStreet>} */
  streets = new Map();
  /** @type {Map<string, Closure>} */
  closures = new Map();
  /** @type {AlertList} */
  alerts = { alerts: [], counts: {} };
  /**
   * Replaced whenever anything in the fleet changes.
   * @type {Map<string, Job>}
   */
  jobs = new Map();
  /**
   * The open tasks of each incident.
   * @type {Map<string, Job[]>}
   */
  incidents = new Map();
  /** The daemon's time at the last update, in Unix seconds. */
  now = Date.now() / 1000;
  brokerConnected = true;
  /** @type {Map<string, string>} */
  #colours = new Map();

  /**
   * @param {Update} update
   * @param {boolean} whole It is a snapshot, which replaces all that is known.
   */
  apply(update, whole) {
    const names = /** @type {const} */ ([
      "tasks",
      "agents",
      "routes",
      "unassigned",
      "proofs",
      "streets",
      "closures",
    ]);
    if (whole) names.forEach((name) => this[name].clear());
    const routes = {
      ...update.routes,
      set: update.routes.set.map((route) => this.#spliced(route)),
    };
    const proofs = {
      ...update.proofs,
      set: update.proofs.set.map((proof) => this.#patched(proof)),
    };
    merge(this.tasks, update.tasks, (task) => task.id);
    merge(this.agents, update.agents, (state) => state.agent.id);
    merge(this.routes, routes, (route) => route.agent);
    merge(this.unassigned, update.unassigned, (entry) => entry.task);
    merge(this.proofs, proofs, (proof) => proof.task);
    merge(this.streets, update.streets, (entry) => entry.task);
    merge(this.closures, update.closures, (closure) => closure.id);
    this.alerts = update.alerts ?? (whole ? { alerts: [], counts: {} } : this.alerts);
    this.now = unix(update.now);
    this.brokerConnected = update.broker_connected;
    const parts = names.map((name) => update[name]);
    if (whole || update.alerts || parts.some(({ set, removed }) => set.length + removed.length))
      this.#placeTasks();
  }

  /** Any place of the fleet, which shows whether it is on the globe or on a plane. */
  get anyPlace() {
    const [task] = this.tasks.values();
    return task
      ? placeOf(task)
      : [...this.agents.values()].find((state) => state.position)?.position;
  }

  get planar() {
    return "x" in (this.anyPlace ?? {});
  }

  /** When the last stop of any route is reached. */
  get finish() {
    return Math.max(this.now, ...[...this.routes.values()].map(({ etas }) => etas.at(-1) ?? 0));
  }

  /** The alerts that are about agents, and not about their tasks. */
  get agentAlerts() {
    return this.alerts.alerts.filter(isOfAgent);
  }

  /** Those that the list leaves off count too. */
  get alertCount() {
    return Object.values(this.alerts.counts).reduce((sum, count) => sum + count, 0);
  }

  /** @param {Alert} alert */
  isUrgent = ({ kind, task = "" }) =>
    ALWAYS_URGENT.includes(kind) || (this.tasks.get(task)?.priority ?? 0) > 0;

  /** Their ids. */
  get agentsByName() {
    return [...this.agents.keys()].sort((a, b) => byName(this.agentName(a), this.agentName(b)));
  }

  /**
   * One of the daemon's sentences, with names for its ids and local times for its timestamps.
   * @param {string} text
   */
  readable = (text) =>
    text
      .replace(TIMESTAMP, (time) => (Number.isNaN(unix(time)) ? time : clock(time)))
      .replace(QUOTED_ID, (whole, /** @type {string} */ before, /** @type {string} */ quoted) => {
        const id = quoted.slice(1, -1).replace(/\\(["\\])/g, "$1");
        const isTask = /task|stop/i.test(before);
        const task = this.tasks.get(/stop/.test(before) ? id.slice(id.indexOf(":") + 1) : id);
        const name = (isTask ? task : this.agents.get(id)?.agent)?.name;
        if (!name) return whole;
        if (isTask) return `${before} "${name}"`;
        return /agent/i.test(before) ? name : `${before} ${name}`;
      });

  /** @param {string} id */
  taskName = (id) => this.tasks.get(id)?.name || id;

  /** @param {string} id */
  agentName = (id) => this.agents.get(id)?.agent.name || id;

  /**
   * The line or area that this stop is a turning point of.
   * @param {Stop} stop
   */
  shapeOf(stop) {
    return this.tasks.get(stop.task ?? "")?.shape;
  }

  /** @param {string} agent */
  colour(agent) {
    const colour = this.#colours.get(agent) ?? COLOURS[this.#colours.size % COLOURS.length];
    this.#colours.set(agent, colour);
    return colour;
  }

  /**
   * @param {RouteChange} change
   * @returns {Route}
   */
  #spliced(change) {
    const old = this.routes.get(change.agent)?.stops ?? [];
    const last = old.slice(old.length - change.keep_last);
    return { ...change, stops: old.slice(0, change.keep_first).concat(change.stops, last) };
  }

  /**
   * @param {ProofChange} change
   * @returns {Proof}
   */
  #patched({ task, share, parts: length, changed }) {
    const old = this.proofs.get(task)?.parts ?? [];
    const parts = Array.from({ length }, (_, part) => old[part] ?? []);
    for (const { part, reached } of changed) parts[part] = reached;
    return { task, share, parts };
  }

  #placeTasks() {
    [this.jobs, this.incidents] = [new Map(), new Map()];
    for (const [id, task] of this.tasks) {
      const left = this.unassigned.get(id);
      const status = left?.reason === "not_worthwhile" ? "forgone" : "unassigned";
      const street = this.streets.get(id)?.street;
      const cutOffBy = left?.closures?.map(
        (closure) => this.closures.get(closure)?.name ?? closure,
      );
      const reason = left && this.readable(left.detail);
      const notes = { reason, share: left?.share, proof: this.proofs.get(id), cutOffBy, street };
      /** @type {Job} */
      const job = { task, status, ...notes, agents: [], agentNames: [], alerts: [] };
      this.jobs.set(id, job);
      if (task.incident && !this.incidents.get(task.incident)?.push(job))
        this.incidents.set(task.incident, [job]);
    }
    for (const { agent, covers, stops, etas } of this.routes.values()) {
      /** @type {(id: string, status: Job["status"], eta: number, lateBy?: number) => void} */
      const place = (id, status, eta, lateBy) => {
        const job = this.jobs.get(id);
        if (job) assign(job, { status, agent, eta, lateBy });
      };
      for (const id of covers) place(id, "covered", this.now);
      stops.forEach((stop, index) => {
        if (stop.task) place(stop.task, statusOf(stop), etas[index], stop.late_by);
        for (const id of stop.covers ?? []) place(id, "covered", etas[index]);
        for (const id of stop.passes ?? []) place(id, "covered", etas[index]);
      });
    }
    for (const job of this.jobs.values()) job.agentNames = job.agents.map(this.agentName);
    for (const alert of this.alerts.alerts) {
      const job = this.jobs.get(alert.task ?? "");
      if (!job || isOfAgent(alert)) continue;
      job.alerts.push(alert);
      if (alert.kind === "late" && job.status === "covered") job.status = "late";
    }
  }
}

/**
 * Notes one of a task's stops. The earliest speaks for the task, unless another one is late.
 * @param {Job} job
 * @param {{status: Job["status"], agent: string, eta: number, lateBy?: number}} stop
 */
function assign(job, stop) {
  const { task, agents, eta = Infinity } = job;
  if (agents.length && !task.shape && !task.exposures) return;
  if (!agents.includes(stop.agent)) agents.push(stop.agent);
  job.until = Math.max(job.until ?? 0, stop.eta);
  const isWorse = (stop.lateBy ?? 0) > (job.lateBy ?? 0);
  if (!isWorse && (job.lateBy || stop.eta >= eta)) return;
  // What is only partly planned still needs attention, unless the rest does not pay.
  const isShort = job.reason !== undefined && job.status === "unassigned";
  const status = task.shape && stop.status === "covered" ? "planned" : stop.status;
  Object.assign(job, stop, { status: isShort ? "unassigned" : status });
}

/**
 * @param {Stop} stop
 * @returns {Job["status"]}
 */
export const statusOf = (stop) => (stop.started ? "started" : stop.late_by ? "late" : "planned");

/**
 * It goes by the status too, since the list of alerts has a limit.
 * @param {Job} job
 */
export const isInTrouble = ({ status, alerts }) =>
  alerts.length > 0 || status === "unassigned" || status === "late";

/**
 * @template T
 * @param {Map<string, T>} map
 * @param {Changes<T>} changes
 * @param {(item: T) => string} idOf
 */
function merge(map, { set, removed }, idOf) {
  for (const id of removed) map.delete(id);
  for (const item of set) map.set(idOf(item), item);
}
