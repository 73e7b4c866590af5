// Takes the last import back. The browser remembers what it added, so this outlasts a reload.

import { sendAll } from "./batch.js";
import { find, onSubmit, write } from "./dom.js";
import { clock, count, joined, some } from "./format.js";

/** @typedef {{file: string, at: number, noun: "task" | "agent", ids: string[]}} Added */

export class Undo {
  /** @type {Added | null} */
  #added;
  #key;

  /**
   * @param {import("./fleet.js").Fleet} fleet
   * @param {string} path Of the fleet.
   * @param {(outcome: string) => void} undone
   */
  constructor(fleet, path, undone) {
    this.#key = `rallyd-import:${location.pathname}${path}`;
    this.#added = JSON.parse(localStorage.getItem(this.#key) ?? "null");
    this.#show();
    onSubmit("#undo", async () => {
      if (!this.#added) return;
      const { file, noun, ids } = this.#added;
      const verb = noun === "task" ? "cancelled" : "removed";
      const pins = noun === "task" ? "" : " Tasks that are pinned to them become unassigned.";
      const question = `Undo the import of ${file}? Its ${noun}s are ${verb}, unless work has begun.${pins}`;
      if (!confirm(question)) return;
      const started = [...fleet.jobs.values()].filter(({ status }) => status === "started");
      const busy = new Set(started.map((job) => (noun === "task" ? job.task.id : job.agent)));
      const type = noun === "task" ? "task.cancel" : "agent.remove";
      const events = ids.filter((id) => !busy.has(id)).map((id) => ({ type, [noun]: id }));
      // What has been done, cancelled or removed since is rejected, and needs no undoing.
      const gone = (await sendAll(path, events)).filter(({ status }) => status === "accepted");
      const kept = ids.filter((id) => busy.has(id));
      const names = some(kept.map(noun === "task" ? fleet.taskName : fleet.agentName));
      this.remember(null);
      undone(joined(`${count(gone.length, noun)} ${verb}`, names && `kept, at work: ${names}`));
    });
  }

  /** @param {Added | null} added */
  remember(added) {
    this.#added = added;
    this.#show();
    localStorage.removeItem(this.#key);
    try {
      if (added) localStorage.setItem(this.#key, JSON.stringify(added));
    } catch {
      find("#undo p").append(" It is too large to be undone after a reload.");
    }
  }

  #show() {
    find("#undo").hidden = !this.#added;
    if (!this.#added) return;
    const { file, at, noun, ids } = this.#added;
    write(find("#undo p"), `Last import: ${count(ids.length, noun)} from ${file} at ${clock(at)}.`);
  }
}
