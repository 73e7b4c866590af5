// Picking skills from those in use, so that one skill keeps one spelling.

import { element, find } from "./dom.js";
import { byName, count, folded } from "./format.js";

/** @import { Fleet } from "./fleet.js" */

/** The most held get a box to tick. The others are suggested while one types. */
const BOXES = 16;
const SUGGESTIONS = 1000;

/** @param {string} skill */
const plain = (skill) => folded(skill).replace(/[\s_-]/g, "");

/**
 * Each skill in use, with how many agents have it, the most held first.
 * @param {Fleet} fleet
 */
function inUse({ agents, tasks }) {
  /** @type {Map<string, number>} */
  const held = new Map();
  for (const { skills = [] } of tasks.values()) for (const skill of skills) held.set(skill, 0);
  for (const { agent } of agents.values())
    for (const skill of agent.skills ?? []) held.set(skill, (held.get(skill) ?? 0) + 1);
  return new Map([...held].sort((a, b) => b[1] - a[1] || byName(a[0], b[0])));
}

/**
 * Fills the form's picker, if it has one.
 * @param {HTMLElement} form
 * @param {Fleet} fleet
 * @param {string[]} ticked
 */
export function offerSkills(form, fleet, ticked = []) {
  const boxes = form.querySelector(".skills .boxes");
  if (!boxes) return;
  const held = inUse(fleet);
  const all = [...held.keys()];
  const labels = [...new Set([...all.slice(0, BOXES), ...ticked])].sort(byName).map((value) => {
    const box = element("input", "");
    Object.assign(box, { type: "checkbox", name: "skill", value, checked: ticked.includes(value) });
    const agents = held.get(value) ?? 0;
    const label = element("label", "", box, value, element("small", "quiet", String(agents)));
    return Object.assign(label, { title: `${count(agents, "agent has", "agents have")} it` });
  });
  boxes.replaceChildren(...labels);
  find("#skills-in-use").replaceChildren(...all.slice(0, SUGGESTIONS).map((it) => new Option(it)));
}

/**
 * Those ticked and those typed. One that is typed takes the spelling that is in use.
 * @param {HTMLFormElement} form
 * @param {Fleet} fleet
 */
export function skillsIn(form, fleet) {
  const fields = new FormData(form);
  const known = [...inUse(fleet).keys()];
  const typed = String(fields.get("skills") ?? "")
    .split(",")
    .map((skill) => skill.trim())
    .filter(Boolean)
    .map((skill) =>
      known.includes(skill) ? skill : (known.find((it) => plain(it) === plain(skill)) ?? skill),
    );
  return [...new Set([...fields.getAll("skill").map(String), ...typed])];
}
