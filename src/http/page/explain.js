// "Why this agent?": the daemon's answer, and what each agent would make of the task.

import { json } from "./api.js";
import { element } from "./dom.js";
import { clock, distance, sentence } from "./format.js";

const LISTED_AGENTS = 5;

/**
 * @param {"th" | "td"} cell
 * @param {string[]} texts
 */
const row = (cell, texts) => element("tr", "", ...texts.map((text) => element(cell, "", text)));

/**
 * @param {string} path Of the fleet.
 * @param {string} task
 * @param {import("./fleet.js").Fleet} fleet
 */
export async function explain(path, task, { planar, agentName, readable }) {
  /** @type {Explanation} */
  const answer = await json(`${path}/explain?${new URLSearchParams({ task })}`);
  const { why, bids, obstacles, remarks } = answer;
  const offers = bids.map((bid) => [
    agentName(bid.agent),
    clock(bid.eta),
    distance(bid.added_distance, planar),
  ]);
  const barred = obstacles.map(({ agent, eta, detail }) => [
    agentName(agent),
    eta ? clock(eta) : "–",
    readable(detail),
  ]);
  const said = remarks.map(({ agent, failed, reason, note }) => [
    `${agentName(agent)} ${failed ? "failed" : "finished"} it`,
    [reason, note].filter(Boolean).join(": "),
  ]);
  return [
    element("p", "", sentence(readable(why))),
    ...table(["Could take it", "There at", "Detour"], offers),
    ...table(["Cannot take it", "There at", "But it"], barred),
    ...table(["Crew", "Said"], said),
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
