// Taking an agent off duty, back on, or out of the fleet. A dialog first says what becomes of its work.

import { send } from "./api.js";
import { sendAll } from "./batch.js";
import { ask, element, find, onSubmit, write } from "./dom.js";
import { count, some } from "./format.js";

/** @import { Fleet, Job, Selection } from "./fleet.js" */

/**
 * @param {Fleet} fleet
 * @param {string} path Of the fleet.
 * @param {() => string} selected The agent whose panel is open.
 * @param {(selection: Selection, warning?: string) => void} select
 */
export function setUpDuty(fleet, path, selected, select) {
  let removes = false;

  /** @param {boolean} isRemoval */
  function askFirst(isRemoval) {
    removes = isRemoval;
    const [id, name] = [selected(), fleet.agentName(selected())];
    ask("stand-down", removes ? `Remove ${name} from the fleet?` : `Take ${name} off duty?`);
    const lines = consequences(fleet, id, removes).map((line) => element("li", "", line));
    find("#stand-down ul").replaceChildren(...lines);
    find("#stand-down .tick").hidden = workOf(fleet, id).pinned.length === 0;
    write(find("#stand-down .primary"), removes ? "Remove it" : "Take it off duty");
  }

  find("#off-duty").addEventListener("click", () => askFirst(false));
  find("#remove-agent").addEventListener("click", () => askFirst(true));
  onSubmit("#on-duty", async () => {
    const agent = { id: selected(), off_duty: false };
    select({ agent: agent.id }, await send(path, { type: "agent.update", agent }));
  });
  onSubmit("#stand-down form", async (value) => {
    const id = selected();
    const freed = value("unpin") ? workOf(fleet, id).pinned : [];
    const receipts = await sendAll(path, [
      ...freed.map(({ task }) => ({ type: "task.update", task: { id: task.id, agent: null } })),
      removes
        ? { type: "agent.remove", agent: id }
        : { type: "agent.update", agent: { id, off_duty: true } },
    ]);
    const { error, warning } = receipts[freed.length];
    if (error) throw new Error(error);
    find("#stand-down", HTMLDialogElement).close();
    if (removes) select({});
    else select({ agent: id }, warning);
  });
}

/**
 * @param {Fleet} fleet
 * @param {string} id
 */
function workOf({ jobs }, id) {
  const own = [...jobs.values()].filter((job) => job.agents.includes(id) || job.task.agent === id);
  const waiting = own.filter(({ status }) => status !== "started");
  return {
    started: own.filter(({ status, agent }) => status === "started" && agent === id),
    pinned: waiting.filter(({ task }) => task.agent === id),
    free: waiting.filter(({ task }) => task.agent !== id),
  };
}

/**
 * @param {Fleet} fleet
 * @param {string} id
 * @param {boolean} removes
 */
function consequences(fleet, id, removes) {
  const { started, pinned, free } = workOf(fleet, id);
  const others = [...fleet.agents.values()].map(({ agent }) => agent).filter((it) => it.id !== id);
  /** @param {Job} job */
  const hasTaker = ({ task }) =>
    others.some((it) => !it.off_duty && (task.skills ?? []).every((s) => it.skills?.includes(s)));
  const orphans = [...free, ...pinned, ...(removes ? started : [])].filter((job) => !hasTaker(job));
  const riders = others.filter(({ carrier }) => carrier === id).map((it) => fleet.agentName(it.id));
  /** @type {(jobs: Job[], words: string) => string[]} */
  const line = (jobs, words) =>
    jobs.length ? [`${words}: ${some(jobs.map(({ task }) => fleet.taskName(task.id)))}.`] : [];
  const aboard = started.filter(({ task }) => task.dropoff);
  const begun = started.filter(({ task }) => !task.dropoff);
  const until = removes ? "it is added again" : "it is back";
  return [
    ...line(free, `${count(free.length, "task is", "tasks are")} offered to the others`),
    ...line(begun, removes ? "Others begin again what it started" : "It finishes what it started"),
    ...line(aboard, removes ? "Others fetch from where it stands" : "It still drops off"),
    ...line(pinned, `Pinned to it, and unassigned until ${until} unless you unpin them`),
    ...line(orphans, "Nobody else on duty can take"),
    ...(riders.length ? [`Those that ride on it get no work: ${some(riders)}.`] : []),
    removes
      ? "Its skills and settings are deleted."
      : "It stays in the fleet, and gets no new work until you put it back on duty.",
  ];
}
