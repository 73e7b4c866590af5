// Sends several events that belong together.

import { json } from "./api.js";

const EVENTS_AT_ONCE = 1000;

/**
 * The daemon plans each thousand as one. It returns a receipt for each event.
 * @param {string} path Of the fleet.
 * @param {object[]} events Ones that do no harm if they are sent again.
 */
export async function sendAll(path, events) {
  /** @type {Receipt[]} */
  const receipts = [];
  for (let first = 0; first < events.length; first += EVENTS_AT_ONCE) {
    const body = JSON.stringify(events.slice(first, first + EVENTS_AT_ONCE));
    receipts.push(...(await json(`${path}/events`, { method: "POST", body })));
  }
  return receipts;
}
