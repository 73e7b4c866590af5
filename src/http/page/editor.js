// A form that adds a task or an agent, and that also edits one. An edit sends only what was changed.

import { send } from "./api.js";
import { find, onSubmit, valuesOf } from "./dom.js";
import { fillPlace } from "./forms.js";
import { offerSkills, skillsIn } from "./skills.js";

/** @import { Fleet, Selection } from "./fleet.js" */

/**
 * How a task or an agent and the fields of its form become each other.
 * @template Subject
 * @typedef {object} Mapping
 * @property {"task" | "agent"} kind
 * @property {(value: (name: string) => string, edited?: Subject) => Record<string, unknown>} read
 * @property {(subject: Subject) => Record<string, string | number | undefined>} values
 * @property {(name: string, suffix: string) => string} idFor
 */

const freshSuffix = () => crypto.getRandomValues(new Uint32Array(1))[0].toString(36);

/** @template {Task | Agent} Subject */
export class Editor {
  /** @type {{subject: Subject, before: Record<string, unknown>} | undefined} */
  #edited;
  /** It is kept while the form is open, so that a second try adds no second task. */
  #suffix = freshSuffix();
  #mapping;
  #fleet;
  #form;

  /**
   * @param {Mapping<Subject>} mapping
   * @param {Fleet} fleet
   * @param {string} path Of the fleet.
   * @param {(selection: Selection, warning?: string) => void} select
   */
  constructor(mapping, fleet, path, select) {
    this.#mapping = mapping;
    this.#fleet = fleet;
    const { kind, idFor } = mapping;
    this.#form = onSubmit(`#add-${kind} form`, async (value) => {
      const { subject, before } = this.#edited ?? {};
      const fields = this.#read(subject);
      const id = subject?.id ?? idFor(value("name"), this.#suffix);
      const sent = before ? changes(before, fields) : fields;
      const event = { type: `${kind}.${before ? "update" : "add"}`, [kind]: { id, ...sent } };
      select({ [kind]: id }, Object.keys(sent).length ? await send(path, event) : undefined);
    });
    this.#form.addEventListener("reset", () => {
      [this.#edited, this.#suffix] = [undefined, freshSuffix()];
      this.#showMode(false, true);
    });
  }

  /**
   * Turns the form, which has just been opened, into one for this task or agent.
   * @param {Subject} subject
   * @param {Place | undefined} place None if it cannot be moved, like a line or a carried agent.
   * @param {string} [address]
   */
  edit(subject, place, address) {
    this.#showMode(true, place !== undefined);
    if (place) fillPlace(this.#form, place, address);
    offerSkills(this.#form, this.#fleet, subject.skills);
    for (const [name, value] of Object.entries(this.#mapping.values(subject)))
      Object.assign(find(`[name=${name}]`, HTMLElement, this.#form), { value: value ?? "" });
    this.#edited = { subject, before: this.#read(subject) };
  }

  /** @param {Subject} [subject] */
  #read(subject) {
    const skills = skillsIn(this.#form, this.#fleet);
    return { ...this.#mapping.read(valuesOf(this.#form), subject), skills };
  }

  /**
   * @param {boolean} isEdit
   * @param {boolean} hasPlace
   */
  #showMode(isEdit, hasPlace) {
    find(`#add-${this.#mapping.kind}`).classList.toggle("editing", isEdit);
    find(".place", HTMLFieldSetElement, this.#form).disabled = !hasPlace;
  }
}

/**
 * Both are read from the form, so a value that the form rounds is left alone unless it is edited.
 * @param {Record<string, unknown>} before
 * @param {Record<string, unknown>} after
 */
function changes(before, after) {
  const names = Object.keys(after);
  const changed = names.filter((it) => JSON.stringify(before[it]) !== JSON.stringify(after[it]));
  return Object.fromEntries(changed.map((name) => [name, after[name] ?? null]));
}
