// The table of what an import has read, in the place of the timelines.

import { element, find, write } from "./dom.js";
import { clock, coordinates, duration, joined, notesBeside, sentence } from "./format.js";
import { List } from "./list.js";

/** @import { Fleet } from "./fleet.js" */

const STANDINGS = {
  new: "New",
  known: "Already there",
  similar: "Looks alike",
  differs: "Skipped",
};

/** @param {{task?: Task, agent?: Agent}} row */
export const subjectOf = (row) => /** @type {Task | Agent} */ (row.task ?? row.agent);

/**
 * Where it is, unless it is an agent that has no place of its own.
 * @param {ImportedRow} row
 * @returns {Place | Shape | undefined}
 */
export function groundOf({ task, agent }) {
  if (task) return task.shape ?? /** @type {{location: Place}} */ (task).location;
  return agent?.location === "any" ? undefined : agent?.location;
}

/** @param {ImportedRow} row */
function placeWords(row) {
  const ground = groundOf(row);
  if (!ground) return "";
  return "line" in ground ? "a line" : "area" in ground ? "an area" : coordinates(ground);
}

/** @param {ImportedRow} row */
function terms({ task, agent }) {
  return joined(
    !!task?.priority && `priority ${task.priority}`,
    (task ?? agent)?.skills?.join(", "),
    !!task?.service && duration(task.service),
    task?.not_before && `from ${clock(task.not_before)}`,
    task?.not_after && `until ${clock(task.not_after)}`,
    task?.deadline && `due ${clock(task.deadline)}`,
    task?.incident,
    agent?.shift_end && `until ${clock(agent.shift_end)}`,
    agent?.off_duty && "off duty",
    ...notesBeside(subjectOf({ task, agent })).map(([, text]) => text),
  );
}

export class Preview {
  #list;

  /**
   * @param {Fleet} fleet
   * @param {(row: ImportedRow) => void} choose
   */
  constructor(fleet, choose) {
    this.#list = new List(find("#rows"), {
      height: 28,
      id: (/** @type {ImportedRow} */ row) => subjectOf(row).id,
      make: () => ["", "", "quiet", "quiet", "remark"].map((name) => element("span", name)),
      fill: (line, row) => {
        const { name, id } = subjectOf(row);
        const warnings = sentence(fleet.readable(row.warnings?.join("; ") ?? ""));
        const texts = [name || id, STANDINGS[row.standing], placeWords(row), terms(row), warnings];
        texts.forEach((text, column) => write(line.children[column], text));
        line.title = joined(...texts);
      },
      choose,
    });
  }

  /** @param {ImportedRow[]} [rows] Without them, the table is hidden. */
  show(rows) {
    find("#preview").hidden = !rows;
    /** @param {ImportedRow} row */
    const rank = ({ warnings, standing }) => (warnings ? 0 : standing === "new" ? 1 : 2);
    this.#list.show([...(rows ?? [])].sort((a, b) => rank(a) - rank(b)));
  }
}
