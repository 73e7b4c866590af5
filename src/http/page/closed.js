// The tasks that are done or cancelled: their list, the panel of one, and reopening it.

import { send } from "./api.js";
import { element, find, onSubmit, showFacts, write } from "./dom.js";
import { clock, coordinates, joined } from "./format.js";
import { List } from "./list.js";
import { Past } from "./past.js";

/** @import { Selection } from "./fleet.js" */
/** @import { Search } from "./tabs.js" */

/** @param {ClosedTask} closed */
function outcome({ status, closed_at, agent, agent_name }) {
  const what = status === "done" ? `Done by ${agent_name || agent}` : "Cancelled";
  return `${what} at ${clock(closed_at)}`;
}

export class ClosedTasks {
  #chosen = "";
  /** @type {Past<ClosedTask[]>} */
  #past;
  #list;

  /**
   * @param {string} path Of the fleet.
   * @param {(selection: Selection, warning?: string) => void} select
   * @param {() => void} changed
   */
  constructor(path, select, changed) {
    this.#past = new Past(`${path}/closed`, changed);
    this.#list = new List(find("#closed-tasks"), {
      height: 52,
      id: (/** @type {ClosedTask} */ closed) => closed.task,
      make: () => [element("b", ""), element("span", "quiet")],
      fill: (row, closed) => {
        write(row.children[0], closed.name || closed.task);
        write(row.children[1], (row.title = joined(outcome(closed), closed.note ?? "")));
      },
      choose: ({ task }) => select({ closed: task }),
    });
    onSubmit("#reopen-task", async () => {
      const task = this.#chosen;
      const warning = await send(path, { type: "task.reopen", task });
      this.#past.value = this.#past.value?.filter((closed) => closed.task !== task);
      select({ task }, warning);
    });
  }

  /** @param {Search} matches */
  show(matches) {
    this.#past.refresh();
    const { value, failure } = this.#past;
    const empty = value?.length ? "No closed task matches." : "No task is done or cancelled yet.";
    find("#closed-tasks").dataset.empty = value ? empty : "Loading…";
    const listed = value?.filter((it) =>
      matches(() => [it.task, it.name, it.incident, outcome(it), it.note].join("\n")),
    );
    this.#list.show(listed ?? [], this.#chosen);
    return failure || "The latest 500 done and 500 cancelled.";
  }

  /** @param {Selection} selection */
  showPanel({ closed: chosen = "" }) {
    if (chosen && chosen !== this.#chosen) this.#past.ask();
    this.#chosen = chosen;
    if (!chosen) return;
    const missing = this.#past.failure || "Not among the latest closed tasks";
    const closed = this.#past.value?.find(({ task }) => task === chosen);
    write(find("#closed h2"), closed ? closed.name || chosen : "Closed task");
    showFacts(find("#closed dl"), [
      ["Status", closed ? outcome(closed) : this.#past.isAsking ? "Loading…" : missing],
      ["Crew's note", closed?.note ?? undefined],
      ["Priority", closed && String(closed.priority)],
      ["Incident", closed?.incident ?? undefined],
      ["Place", closed?.location ? coordinates(closed.location) : undefined],
      ["Id", chosen],
    ]);
  }
}
