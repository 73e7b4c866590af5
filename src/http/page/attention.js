// What the crew has seen of its route: what it must be called for, and what may be acknowledged.

import { departure } from "./format.js";
import { Kept } from "./kept.js";
import { isPickup, partOf } from "./next-stop.js";
import { errandName, errandsOf } from "./routes.js";

/** @import { Fleet } from "./fleet.js" */

/**
 * Where a crew is to go next.
 * @typedef {object} Order
 * @property {string} key Empty if nowhere. All the waypoints of a shape have the same.
 * @property {string} name
 * @property {boolean} isForLater
 * @property {string} [task] The task that is done once this stop is.
 */

/** @type {Order} */
const NOWHERE = { key: "", name: "", isForLater: false };

export class Attention {
  #acknowledged = { key: "", revision: 0 };
  #agent;
  #seen;

  /**
   * @param {string} path
   * @param {string} agent
   */
  constructor(path, agent) {
    this.#agent = agent;
    this.#seen = new Kept(`seen:${path}`, NOWHERE);
  }

  /**
   * The crew has looked at the next stop of this fleet.
   * @param {Fleet} fleet
   */
  see(fleet) {
    this.#seen.set(this.#orderIn(fleet));
  }

  forget() {
    this.#seen.forget();
  }

  /**
   * What the crew is still to be told. It may believe that it is still at the `former` stop.
   * @param {Fleet} fleet
   * @returns {{words: string, former?: Order} | undefined}
   */
  call(fleet) {
    const [seen, order] = [this.#seen.get(), this.#orderIn(fleet)];
    if (order.key === seen.key) {
      if (order.isForLater && !seen.isForLater) this.see(fleet);
      return seen.isForLater && !order.isForLater ? { words: "It is time to leave." } : undefined;
    }
    if (!seen.key) return { words: "You have a new stop." };
    if (!order.key) return { words: `No longer on your route: ${seen.name}.`, former: seen };
    const change = seen.name === order.name ? "" : ` It was: ${seen.name}.`;
    return { words: `Your next stop has changed.${change}`, former: seen };
  }

  /**
   * The revision that is now to be acknowledged, if any. Each is given once.
   * @param {Fleet} told What the daemon has said.
   */
  acknowledge(told) {
    const { key } = this.#orderIn(told);
    const revision = told.routes.get(this.#agent)?.revision ?? 0;
    const isWanted = key !== this.#acknowledged.key || told.agents.get(this.#agent)?.awaits_ack;
    const isSeen = key && key === this.#seen.get().key;
    if (!isSeen || !isWanted || revision <= this.#acknowledged.revision) return undefined;
    this.#acknowledged = { key, revision };
    return revision;
  }

  /**
   * @param {Fleet} fleet
   * @returns {Order}
   */
  #orderIn(fleet) {
    const errands = errandsOf(fleet, this.#agent);
    if (!errands.length) return NOWHERE;
    // A break is wherever the crew is, and it may have to drive on towards the stop behind it.
    const keys = errands
      .slice(0, errands[0].stop.action === "break" ? 2 : 1)
      .map(({ stop, shape }) =>
        shape ? stop.task : [stop.id, stop.action !== "break" && stop.location],
      );
    const isForLater = Boolean(departure(fleet.routes.get(this.#agent), fleet.now));
    const [{ stop }] = errands;
    const isWhole = !partOf(stop) && !isPickup(stop, fleet.routes.get(this.#agent)?.stops ?? []);
    const task = isWhole ? stop.task : undefined;
    return { key: JSON.stringify(keys), name: errandName(errands[0]), isForLater, task };
  }
}
