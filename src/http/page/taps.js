// The buttons by which a crew says what has become of its next stop.

import { attempt, find, onSubmit, write } from "./dom.js";
import { stopName } from "./format.js";
import { isPickup, partOf } from "./next-stop.js";

/** @import { Tap } from "./outbox.js" */

/** A tap this soon after the buttons changed was meant for what was there before. */
const SETTLE_MS = 700;

export class Taps {
  #buttons = find("#report", HTMLFieldSetElement);
  /** @type {Stop[]} */
  #stops = [];
  #isShape = false;
  #settle = settling(this.#buttons);

  /** @param {(event: {type: string} & Record<string, unknown>, tap: Tap) => void} send */
  constructor(send) {
    /** @type {(button: string, act: (stop: Stop, name: string) => void) => void} */
    const onTap = (button, act) =>
      find(button).addEventListener("click", () => {
        const [stop] = this.#stops;
        if (stop) attempt(this.#buttons, async () => act(stop, stopName(stop)));
      });
    onTap("#start", (stop, name) => {
      const tap = isPickup(stop, this.#stops)
        ? { label: `Picked up: ${name}`, finishes: [stop.id] }
        : { label: `Start: ${name}`, finishes: [], starts: stop.id };
      send({ type: "task.start", task: stop.task }, tap);
    });
    onTap("#done", ({ id, task, action }, name) => {
      const event = task ? { type: "task.done", task } : { type: "stop.done", stop: id };
      // A post stays in the route for as long as the crew waits there.
      send(event, { label: `Done: ${name}`, finishes: action === "standby" ? [] : [id] });
    });
    onTap("#turned", ({ id }, name) =>
      send({ type: "stop.done", stop: id }, { label: `Waypoint of ${name}`, finishes: [id] }),
    );

    const dialog = find("#why", HTMLDialogElement);
    /** The route may change while the crew is typing. */
    let handedBack = { task: "", label: "", finishes: [""] };
    onTap("#fail", (stop) => {
      const task = stop.task ?? "";
      const what = `${this.#isShape ? "this part of " : ""}${stop.name || task}`;
      const finishes = this.#stops.filter((other) => workOf(other) === workOf(stop));
      handedBack = { task, label: `Cannot do: ${what}`, finishes: finishes.map(({ id }) => id) };
      write(find("#why h2"), `Why can you not do ${what}?`);
      form.reset();
      dialog.showModal();
    });
    const form = onSubmit("#why form", async (value) => {
      const [reason, note] = [value("reason"), value("note") || undefined];
      if (!reason && !note) throw new Error("Choose a reason, or write one.");
      const { task, ...tap } = handedBack;
      send({ type: "task.fail", task, ...(reason ? { reason, note } : { reason: note }) }, tap);
      dialog.close();
    });
    find("#why-back").addEventListener("click", () => dialog.close());
  }

  /**
   * @param {Stop[]} stops None hides the buttons.
   * @param {boolean} isShape The first is a waypoint of a line or an area.
   */
  show(stops, isShape) {
    [this.#stops, this.#isShape] = [stops, isShape];
    const [stop] = stops;
    this.#settle(stop ? `${stop.id} ${Boolean(stop.started)}` : "");
    this.#buttons.hidden = !stop;
    if (!stop) return;
    const picksUp = isPickup(stop, stops);
    write(find("#start"), picksUp ? "Picked up" : "Start");
    find("#start").hidden =
      !stop.task || isShape || Boolean(stop.started) || stop.action === "dropoff";
    write(find("#done"), stop.action === "standby" ? "I am there" : "Done");
    find("#done").hidden = picksUp || isShape;
    find("#turned").hidden = !isShape;
    find("#fail").hidden = !stop.task;
  }
}

/**
 * Disables buttons for a moment whenever what they are for has changed.
 * @param {HTMLFieldSetElement} buttons
 * @returns {(subject: string) => void}
 */
export function settling(buttons) {
  let [last, timer] = ["", 0];
  return (subject) => {
    if (subject === last) return;
    [last, buttons.disabled] = [subject, true];
    clearTimeout(timer);
    timer = setTimeout(() => (buttons.disabled = false), SETTLE_MS);
  };
}

/**
 * The same for all the stops that are handed back together: a task's, or those of one part of it.
 * @param {Stop} stop
 */
const workOf = (stop) => `${partOf(stop)} ${stop.task ?? ""}`;
