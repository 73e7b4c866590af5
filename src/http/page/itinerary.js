// One agent's route on its phone: as the daemon last told of it, and as the crew's taps leave it.

import { Fleet } from "./fleet.js";
import { Kept } from "./kept.js";

const KEPT_STOPS = 300;
/** The roads to the later ones would fill the browser's storage. */
const KEPT_ROADS = 20;
const KEEP_EVERY_SECONDS = 20;

/**
 * @typedef {object} Saved
 * @property {number} heardAt
 * @property {number} clockOffset
 * @property {Route} [route]
 * @property {AgentState} [state]
 * @property {Task[]} tasks
 */

export class Itinerary {
  /** What the daemon has said. */
  told = new Fleet();
  /** When, by its clock. It is 0 until anything is known. */
  heardAt = 0;
  /** Seconds by which the daemon's clock is ahead of the phone's. */
  #clockOffset = 0;
  #last = { revision: 0, keptAt: 0 };
  #agent;
  #kept;

  /**
   * @param {string} path
   * @param {string} agent
   */
  constructor(path, agent) {
    this.#agent = agent;
    const empty = /** @type {Saved} */ ({ heardAt: 0, clockOffset: 0, tasks: [] });
    this.#kept = new Kept(`route:${path}`, empty);
    const { heardAt, clockOffset, route, state, tasks } = this.#kept.get();
    [this.heardAt, this.#clockOffset] = [heardAt, clockOffset];
    if (route) this.told.routes.set(agent, route);
    if (state) this.told.agents.set(agent, state);
    for (const task of tasks) this.told.tasks.set(task.id, task);
  }

  /** The daemon's time in Unix seconds, so that a phone's wrong clock dates nothing. */
  now = () => Math.round(Date.now() + 1000 * this.#clockOffset) / 1000;

  /** Takes note that the stream has just spoken. */
  heard() {
    const { now, routes, agents, tasks } = this.told;
    [this.heardAt, this.#clockOffset] = [now, now - Date.now() / 1000];
    const route = routes.get(this.#agent);
    const revision = route?.revision ?? 0;
    if (revision === this.#last.revision && now < this.#last.keptAt + KEEP_EVERY_SECONDS) return;
    this.#last = { revision, keptAt: now };
    const isKept = this.#kept.set({
      heardAt: now,
      clockOffset: this.#clockOffset,
      route: route && shortened(route),
      state: agents.get(this.#agent),
      tasks: [...tasks.values()],
    });
    // An older route would mislead.
    if (!isKept) this.forget();
  }

  forget() {
    this.#kept.forget();
  }

  /**
   * The fleet as it will be once the daemon has these taps.
   * @param {import("./outbox.js").Tap[]} taps
   */
  after(taps) {
    const { tasks, agents, proofs, routes } = this.told;
    const fleet = Object.assign(new Fleet(), { tasks, agents, proofs, now: this.now() });
    const route = routes.get(this.#agent);
    if (!route) return fleet;
    const finished = new Set(taps.flatMap((tap) => tap.finishes));
    const started = new Set(taps.map((tap) => tap.starts));
    const isLeft = route.stops.map(({ id }) => !finished.has(id));
    fleet.routes.set(this.#agent, {
      ...route,
      stops: route.stops
        .filter((_, n) => isLeft[n])
        .map((stop) => (started.has(stop.id) ? { ...stop, started: true } : stop)),
      etas: route.etas.filter((_, n) => isLeft[n]),
      // It is the time to leave for the first stop.
      departure: isLeft[0] ? route.departure : null,
    });
    return fleet;
  }
}

/**
 * @param {Route} route
 * @returns {Route}
 */
function shortened(route) {
  const stops = route.stops.slice(0, KEPT_STOPS);
  return {
    ...route,
    stops: stops.map((stop, n) => (n < KEPT_ROADS ? stop : { ...stop, geometry: undefined })),
    etas: route.etas.slice(0, KEPT_STOPS),
  };
}
