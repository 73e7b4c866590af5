// What has just happened in the fleet, in words.

import { element, find, replaceIfChanged } from "./dom.js";
import { isOfAgent } from "./fleet.js";
import { alertName, clock, count, joined, sentence, unix } from "./format.js";
import { Past } from "./past.js";

/** @import { Fleet, Selection } from "./fleet.js" */
/** @import { Search } from "./tabs.js" */

const LISTED = 200;
/** More alerts of one kind than this, raised together, share a line. */
const FEW = 5;

/** @typedef {{task: string, agent: string, previous: string, closure: string}} Names */

/** @type {Record<string, string>} What people call a field, where that is not its name. */
const FIELDS = { location: "place", agent: "pin", meta: "notes", service: "time on site" };

/** @param {FeedEntry} entry */
const changes = ({ fields = [] }) =>
  fields.map((field) => FIELDS[field] ?? field.replaceAll("_", " ")).join(", ");

/**
 * For each kind: the words for one, and a noun and a verb for many.
 * @type {Record<string, [(names: Names, entry: FeedEntry) => string, string, string]>}
 */
const WORDS = {
  "task.add": [({ task }) => `New task: ${task}`, "task", "added"],
  "task.update": [({ task }, it) => `${task} changed: ${changes(it)}`, "task", "changed"],
  "task.cancel": [({ task }) => `${task} was cancelled`, "task", "cancelled"],
  "task.reopen": [({ task }) => `${task} was reopened`, "task", "reopened"],
  "task.start": [({ agent, task }) => `${agent} started ${task}`, "task", "started"],
  "task.done": [({ agent, task }) => `${agent} finished ${task}`, "task", "done"],
  "task.fail": [({ agent, task }) => `${agent} cannot do ${task}`, "task", "handed back"],
  "stop.done": [({ agent, task }, it) => `${agent} ${stopWords(it, task)}`, "stop", "done"],
  "agent.add": [({ agent }) => `${agent} joined the fleet`, "agent", "added"],
  "agent.update": [({ agent }, it) => `${agent} ${updateWords(it)}`, "agent", "changed"],
  "agent.remove": [({ agent }) => `${agent} was removed`, "agent", "removed"],
  "agent.offline": [({ agent }) => `${agent} went offline`, "agent", "went offline"],
  "agent.online": [({ agent }) => `${agent} is online`, "agent", "came online"],
  "road.close": [({ closure }) => `Road closed: ${closure}`, "road", "closed"],
  "road.open": [({ closure }) => `Road reopened: ${closure}`, "road", "reopened"],
  "fleet.configure": [() => "The fleet's settings changed", "setting", "changed"],
  "fleet.remove": [() => "The fleet was removed", "fleet", "removed"],
  assigned: [({ task, agent }) => `${task} went to ${agent}`, "task", "given to agents"],
  moved: [moveWords, "task", "moved"],
  alert: [alertWords, "alert", "raised"],
};

/** @param {Names} names */
function moveWords({ task, agent, previous }) {
  return agent ? `${task} moved from ${previous} to ${agent}` : `${task} left ${previous}`;
}

/**
 * @param {Names} names
 * @param {FeedEntry} entry
 */
function alertWords({ task, agent }, entry) {
  const alert = { kind: entry.alert ?? "", task: entry.task };
  const over = entry.cleared_at ? ` (cleared at ${clock(entry.cleared_at)})` : "";
  return `${alertName(alert)}: ${isOfAgent(alert) ? agent : task}${over}`;
}

/** @param {FeedEntry} entry */
function updateWords(entry) {
  if (entry.off_duty === undefined) return `changed: ${changes(entry)}`;
  return entry.off_duty ? "went off duty" : "is back on duty";
}

/**
 * @param {FeedEntry} entry
 * @param {string} task
 */
function stopWords({ stop = "" }, task) {
  const words = {
    dropoff: `dropped off ${task}`,
    reload: "reloaded",
    break: "took its break",
    transfer: "finished a transfer",
    standby: "is at its post",
    end: "is at the end of its route",
  };
  return words[/** @type {keyof words} */ (stop.split(":")[0])] ?? `finished its stop at ${task}`;
}

export class Feed {
  #fleet;
  /** @type {Past<FeedPage>} */
  #past;

  /**
   * @param {Fleet} fleet
   * @param {string} path Of the fleet.
   * @param {(selection: Selection) => void} select
   * @param {() => void} changed
   */
  constructor(fleet, path, select, changed) {
    this.#fleet = fleet;
    this.#past = new Past(`${path}/feed`, changed);
    find("#feed").addEventListener("click", ({ target }) => {
      const line = target instanceof Element ? target.closest("button") : undefined;
      const { task, agent } = line?.dataset ?? {};
      if (task) select(fleet.tasks.has(task) ? { task } : { closed: task });
      else if (agent) select({ agent });
    });
  }

  /** @param {Search} matches */
  show(matches) {
    this.#past.refresh();
    const { value, failure } = this.#past;
    const entries = [...this.#openAlerts(), ...(value?.entries ?? [])];
    const latest = entries.sort((a, b) => unix(b.at) - unix(a.at)).slice(0, LISTED);
    const lines = latest.map((entry) => this.#line(entry));
    const listed = lines.filter((line) => matches(() => line.textContent ?? ""));
    find("#feed").dataset.empty = value ? "Nothing to show." : "Loading…";
    find("#feed").classList.toggle("empty", listed.length === 0);
    replaceIfChanged(find("#feed"), listed);
    return failure || `The latest ${LISTED} entries.`;
  }

  /**
   * The daemon's feed has those that are over.
   * @returns {FeedEntry[]}
   */
  #openAlerts() {
    /** @type {Map<string, FeedEntry[]>} */
    const together = new Map();
    for (const { kind, raised_at: at, task, agent } of this.#fleet.alerts.alerts) {
      const group = together.get(kind + at) ?? [];
      group.push({ kind: "alert", count: 1, alert: kind, at, task, agent });
      together.set(kind + at, group);
    }
    return [...together.values()].flatMap((group) =>
      group.length > FEW ? { ...group[0], count: group.length } : group,
    );
  }

  /** @param {FeedEntry} entry */
  #line(entry) {
    const [one, noun, verb] = WORDS[entry.kind] ?? [() => entry.kind, "event", "received"];
    const isOne = entry.count === 1;
    const words = isOne ? one(this.#names(entry), entry) : `${count(entry.count, noun)} ${verb}`;
    const detail =
      entry.kind === "moved" ? sentence(this.#fleet.readable(entry.detail ?? "")) : entry.detail;
    const notes = joined(isOne && detail, entry.sent_by && `Sent by ${entry.sent_by}`);
    const line = element(
      "button",
      entry.kind === "alert" || entry.kind === "task.fail" ? "trouble" : "",
      element("time", "quiet", clock(entry.at)),
      element("span", "", words, element("small", "quiet", notes)),
    );
    if (isOne) Object.assign(line.dataset, { task: entry.task ?? "", agent: entry.agent ?? "" });
    return line;
  }

  /**
   * @param {FeedEntry} entry
   * @returns {Names}
   */
  #names({ task = "", agent = "", previous = "", closure = "" }) {
    const { task_names, agent_names, closure_names } = this.#past.value ?? {};
    /** @type {(names: Record<string, string> | undefined, id: string) => string} */
    const stored = (names = {}, id) => (Object.hasOwn(names, id) ? names[id] : "");
    const { taskName, agentName } = this.#fleet;
    return {
      task: stored(task_names, task) || taskName(task),
      agent: stored(agent_names, agent) || agentName(agent),
      previous: stored(agent_names, previous) || agentName(previous),
      closure: stored(closure_names, closure) || closure,
    };
  }
}
