// One row for each agent: who it is, and its stops along a shared time axis.

import { blank, element, find, write } from "./dom.js";
import { statusOf } from "./fleet.js";
import { alertName, clock, count, distance } from "./format.js";
import { List } from "./list.js";
import { stamp } from "./markers.js";
import { errandsOf } from "./routes.js";

/** @import { Fleet, Selection } from "./fleet.js" */

const ROW_PIXELS = 32;
const EDGE_PIXELS = 14;
const TICK_PIXELS = 100;
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];

export class Timelines {
  #axis = find("#axis", HTMLCanvasElement);
  #width = 0;
  #span = 1;
  /** @type {string | undefined} */
  #chosenTask;
  #fleet;
  #list;

  /**
   * @param {Fleet} fleet
   * @param {(selection: Selection) => void} select
   */
  constructor(fleet, select) {
    this.#fleet = fleet;
    this.#list = new List(find("#agents"), {
      height: ROW_PIXELS,
      id: (/** @type {AgentState} */ state) => state.agent.id,
      make: () => [
        element("span", "swatch"),
        element("b", ""),
        element("span", "quiet"),
        element("canvas", ""),
      ],
      fill: (row, state) => this.#fill(row, state),
      choose: ({ agent: { id } }, click) => {
        const task = click?.target instanceof HTMLCanvasElement && this.#taskAt(id, click.offsetX);
        select(task ? { task } : { agent: id });
      },
    });
  }

  /** @param {Selection} selection */
  show({ agent, task }) {
    const fleet = this.#fleet;
    this.#chosenTask = task;
    this.#width = this.#axis.clientWidth;
    this.#span = Math.max(300, fleet.finish - fleet.now);
    const pen = blank(this.#axis, this.#width, this.#axis.clientHeight);
    pen.fillStyle = "#a9b7c9";
    pen.fillText("now", EDGE_PIXELS - 10, 20);
    pen.textAlign = "center";
    for (const tick of this.#ticks()) {
      const x = this.#x(tick);
      if (x > 70 && x < this.#width - 40) pen.fillText(clock(tick), x, 20);
    }
    const agents = fleet.agentsByName.flatMap((id) => fleet.agents.get(id) ?? []);
    agents.sort((a, b) => Number(a.agent.off_duty ?? false) - Number(b.agent.off_duty ?? false));
    this.#list.show(agents, agent);
  }

  /** @param {number} time */
  #x(time) {
    const share = Math.max(0, time - this.#fleet.now) / this.#span;
    return EDGE_PIXELS + share * (this.#width - 3 * EDGE_PIXELS);
  }

  /** Round local times, far enough apart to be read. */
  #ticks() {
    const most = Math.max(1, Math.floor(this.#width / TICK_PIXELS));
    const wanted = this.#span / most / 60;
    const step =
      60 * (TICK_MINUTES.find((minutes) => minutes >= wanted) ?? Math.ceil(wanted / 1440) * 1440);
    const zone = new Date().getTimezoneOffset() * 60;
    const first = Math.ceil((this.#fleet.now - zone) / step) * step + zone;
    return Array.from({ length: most + 1 }, (_, n) => first + n * step);
  }

  /**
   * @param {string} agent
   * @param {number} x
   */
  #taskAt(agent, x) {
    const { etas = [] } = this.#fleet.routes.get(agent) ?? {};
    const hit = errandsOf(this.#fleet, agent).find(
      ({ stop, first, last }) =>
        stop.task && x > this.#x(etas[first]) - 6 && x < this.#x(etas[last]) + 6,
    );
    return hit?.stop.task;
  }

  /**
   * @param {HTMLElement} row
   * @param {AgentState} state
   */
  #fill(row, { agent: { id, off_duty = false }, online }) {
    const fleet = this.#fleet;
    const route = fleet.routes.get(id);
    const errands = errandsOf(fleet, id);
    const stops = errands.some(({ shape }) => shape) ? "covering" : count(errands.length, "stop");
    const alert = fleet.agentAlerts.find(({ agent }) => agent === id);
    let work = `${stops} · ${distance(route?.distance ?? 0, fleet.planar)}`;
    if (!route?.stops.length) work = "idle";
    else if (route.stops[0].action === "standby") work = "standing by";
    if (off_duty && !alert) work = errands.length ? `off duty · ${stops}` : "off duty";
    else if (!online) work = `offline · ${stops}`;
    else if (alert) work = `${alertName(alert).toLowerCase()} · ${stops}`;
    find(".swatch", HTMLElement, row).style.color = fleet.colour(id);
    row.classList.toggle("offline", (!online && !off_duty) || Boolean(alert));
    row.classList.toggle("off-duty", off_duty);
    write(row.children[1], fleet.agentName(id));
    write(row.children[2], work);
    const pen = blank(find("canvas", HTMLCanvasElement, row), this.#width, ROW_PIXELS);
    pen.fillStyle = "#8fa6c41c";
    for (const tick of this.#ticks()) pen.fillRect(Math.round(this.#x(tick)), 0, 1, ROW_PIXELS);
    if (route?.stops.length) this.#drawStops(pen, route, errands);
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Route} route
   * @param {import("./routes.js").Errand[]} errands
   */
  #drawStops(pen, { agent, stops, etas }, errands) {
    const [colour, middle] = [this.#fleet.colour(agent), ROW_PIXELS / 2];
    const length = this.#x(etas.at(-1) ?? 0) - EDGE_PIXELS;
    const small = errands.length * 7 > length;
    pen.fillStyle = `${colour}66`;
    pen.fillRect(EDGE_PIXELS, middle - 1, length, 2);
    let taken = -Infinity;
    errands.forEach(({ stop, shape, first: index, last }) => {
      const [x, status] = [this.#x(etas[index]), statusOf(stop)];
      const task = this.#fleet.tasks.get(stop.task ?? "");
      if (shape) {
        const isLate = stops.slice(index, last + 1).some((each) => each.late_by);
        const [left, width] = [Math.floor(x), Math.ceil(this.#x(etas[last]) - x) + 1];
        if (stop.task === this.#chosenTask)
          Object.assign(pen, { fillStyle: "#fff" }).fillRect(left - 2, middle - 7, width + 4, 14);
        Object.assign(pen, { fillStyle: colour }).fillRect(left, middle - 5, width, 10);
        return isLate ? stamp(pen, this.#x(etas[last]), middle, { status: "late" }) : undefined;
      }
      if (task && task.id === this.#chosenTask) {
        Object.assign(pen, { fillStyle: "#fff" }).fillRect(x - 1, 2, 2, ROW_PIXELS - 4);
      }
      // Routine stops that would hide each other are left out.
      if (task && status === "planned" && !stop.priority && x < taken + 3) return;
      taken = x;
      const service = (stop.action === "dropoff" ? task?.dropoff : task)?.service ?? 0;
      const busy = this.#x(etas[index] + service) - x;
      if (busy > 2)
        Object.assign(pen, { fillStyle: `${colour}66` }).fillRect(x, middle - 4, busy, 8);
      if (task) stamp(pen, x, middle, { status, priority: stop.priority, colour, small });
      else
        Object.assign(pen, { fillStyle: colour }).fillText(
          stop.action[0].toUpperCase(),
          x - 3,
          middle - 4,
        );
    });
  }
}
