// "Why this agent?": the daemon's answer, and what each agent would make of the task.

import { json } from "./api.js";
import { element } from "./dom.js";
import { distance, number, sentence } from "./format.js";

const LISTED_AGENTS = 5;

/**
 * @param {"th" | "td"} cell
 * @param {string[]} texts
 */
const row = (cell, texts) => element("tr", "", ...texts.map((text) => element(cell, "", text)));

/**
 * @param {string} path Of the fleet.
 * @param {string} task
 * @param {boolean} planar
 */
export async function explain(path, task, planar) {
  /** @type {Explanation} */
  const { why, bids, obstacles } = await json(`${path}/explain?${new URLSearchParams({ task })}`);
  const offers = bids.map((bid) => [
    bid.agent,
    distance(bid.added_distance, planar),
    number(bid.relative_distance),
  ]);
  const barred = obstacles.map(({ agent, reason }) => [agent, reason.replaceAll("_", " ")]);
  return [
    element("p", "", sentence(why)),
    ...table(["Could take it", "Detour", "Relative distance"], offers),
    ...table(["Cannot take it", "Obstacle"], barred),
  ];
}

/**
 * @param {string[]} heads
 * @param {string[][]} rows
 */
function table(heads, rows) {
  const shown = rows.slice(0, LISTED_AGENTS);
  if (rows.length > shown.length) shown.push(["and more"]);
  return rows.length
    ? [element("table", "", row("th", heads), ...shown.map((texts) => row("td", texts)))]
    : [];
}
