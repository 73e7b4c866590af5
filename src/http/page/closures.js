// Closed roads: their list, the panel of one, and the forms that close and reopen.

import { send } from "./api.js";
import { element, find, onSubmit, replaceIfChanged, showFacts, write } from "./dom.js";
import { clock, count, distance, joined, some } from "./format.js";
import { optionalTime } from "./forms.js";

/** @import { Fleet, Selection } from "./fleet.js" */

/** @type {Record<string, string>} */
const TRAVELLERS = { car: "cars", bike: "bikes", foot: "people on foot" };
const NAMED_TASKS = 10;

/** Two dispatchers must not pick the same, for the later closure would replace the earlier. */
const freshId = () => `closure-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;

export const CLOSURE_HINTS = {
  circle: "Click the middle on the map. A second click sets the edge. Nobody is sent inside.",
  line: "Click points along a road, or on both sides of it.",
  area: "Click the corners on the map. Nobody is sent inside.",
};

export class Closures {
  #fleet;
  #chosen = "";
  /** It is kept until the closure is accepted, so that a second try makes no second closure. */
  #nextId = freshId();

  /**
   * @param {Fleet} fleet
   * @param {string} path
   * @param {import("./sketch.js").Sketch} sketch
   * @param {(selection: Selection, warning?: string) => void} select
   */
  constructor(fleet, path, sketch, select) {
    this.#fleet = fleet;
    const form = onSubmit("#close-road form", async (value) => {
      const closure = {
        id: this.#nextId,
        ...sketch.finished(),
        name: value("name") || undefined,
        profiles: value("profiles") ? value("profiles").split(" ") : undefined,
        until: optionalTime(value("until")),
      };
      select({ closure: closure.id }, await send(path, { type: "road.close", closure }));
    });
    form.addEventListener("reset", () => (this.#nextId = freshId()));
    onSubmit("#reopen", async () => {
      const closure = this.#chosen;
      if (
        !confirm(
          `Reopen ${fleet.closures.get(closure)?.name ?? closure}? Routes may use it at once.`,
        )
      )
        return;
      await send(path, { type: "road.open", closure });
      select({});
    });
    find("#closures").addEventListener("click", ({ target }) => {
      const closure = target instanceof Element && target.closest("button")?.dataset.closure;
      if (closure) select({ closure });
    });
  }

  /** @param {Selection} selection */
  show({ closure: chosen = "" }) {
    this.#chosen = chosen;
    const { closures, unassigned } = this.#fleet;
    /** @type {Map<string, string[]>} */
    const cutOff = new Map([...closures.keys()].map((id) => [id, []]));
    for (const { task, closures: ids = [] } of unassigned.values())
      for (const id of ids) cutOff.get(id)?.push(this.#fleet.taskName(task));
    /** @param {Closure} closure */
    const harm = ({ id }) => cutOff.get(id)?.length ?? 0;

    const rows = [...closures.values()]
      .sort((a, b) => harm(b) - harm(a))
      .map((closure) => {
        const notes = joined(
          harm(closure) > 0 && `cuts off ${count(harm(closure), "task")}`,
          closure.until && `until ${clock(closure.until)}`,
        );
        const name = element("b", "", closure.name ?? closure.id);
        const row = element("button", "", "Road closed", name, element("span", "quiet", notes));
        row.dataset.closure = closure.id;
        return row;
      });
    find("#closures").hidden = rows.length === 0;
    replaceIfChanged(find("#closures"), rows);

    if (!chosen) return;
    const closure = closures.get(chosen);
    write(find("#closure h2"), closure?.name ?? chosen);
    find("#reopen").hidden = !closure;
    showFacts(
      find("#closure dl"),
      closure ? facts(closure, cutOff.get(chosen) ?? []) : [["Status", "Not in the plan"]],
    );
  }
}

/**
 * @param {Closure} closure
 * @param {string[]} cutOff
 * @returns {[string, string | undefined][]}
 */
function facts(closure, cutOff) {
  return [
    ["Closed to", closure.profiles?.map((profile) => TRAVELLERS[profile]).join(", ") ?? "everyone"],
    ["Until", closure.until ? clock(closure.until) : "it is reopened"],
    ["Radius", "radius" in closure ? distance(closure.radius, false) : undefined],
    ["Cuts off", some(cutOff, NAMED_TASKS)],
    ["Id", closure.name && closure.id],
  ];
}
