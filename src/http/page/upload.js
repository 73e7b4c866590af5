// Takes a file of tasks or agents, chosen or dropped on the page. It shows what it read before it adds.

import { json } from "./api.js";
import { attempt, element, find, onSubmit, valuesOf, write } from "./dom.js";
import { count, number, sentence, some, timeZone } from "./format.js";
import { Preview, groundOf, subjectOf } from "./preview.js";
import { Undo } from "./undo.js";

/** @import { Fleet } from "./fleet.js" */

const LISTED_MESSAGES = 3;
const LISTED_ROWS = 100;
/** These reading flags have another name for a file of agents. */
const BY_ROLE = ["column", "set", "sheet"];

export class Upload {
  /**
   * A copy, so that what is added is what was shown, even if the file is saved again meanwhile.
   * @type {{name: string, body: ArrayBuffer} | undefined}
   */
  #file;
  /** @type {ImportedRow[]} */
  #rows = [];
  /** Counts the readings, so that the answer to an earlier one is dropped. */
  #reading = 0;
  /** The options of the last reading. */
  #readWith = "";
  #form = find("#read-file", HTMLFormElement);
  #outcome = find("#upload .outcome");
  #fleet;
  #path;
  #preview;
  #undo;
  #draw;

  /**
   * @param {Fleet} fleet
   * @param {string} path Of the fleet.
   * @param {object} room
   * @param {() => void} room.open Opens the panel.
   * @param {(draft: import("./map.js").Draft) => void} room.draw
   * @param {(ground: Place | Shape) => void} room.visit
   */
  constructor(fleet, path, { open, draw, visit }) {
    this.#fleet = fleet;
    this.#path = path;
    this.#draw = draw;
    this.#preview = new Preview(fleet, (row) => [groundOf(row) ?? []].flat().forEach(visit));
    this.#undo = new Undo(fleet, path, (outcome) => this.#finish(`${outcome}.`));
    find("[name=timezone]", HTMLInputElement, this.#form).defaultValue = timeZone;
    const input = find("[type=file]", HTMLInputElement, this.#form);
    this.#form.addEventListener("submit", (event) => event.preventDefault());
    this.#form.addEventListener("change", async ({ target }) => {
      await this.#read(target === input ? input.files?.[0] : undefined);
      // Else choosing the same file again, once it is mended, would do nothing.
      input.value = "";
    });
    const adding = onSubmit("#add-rows", () => this.#add());
    adding.addEventListener("change", () => this.#offer());
    if (document.body.dataset.role !== "dispatcher") return;
    for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      document.addEventListener(type, (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        document.body.classList.toggle("dropping", type === "dragover");
        if (type !== "drop") return;
        if (find("#upload").hidden) open();
        this.#read(event.dataTransfer.files[0]);
      });
    }
  }

  /** Drops the file, and what was read from it. */
  forget() {
    this.#file = undefined;
    this.#clear();
  }

  #clear() {
    this.#reading++;
    this.#preview.show();
    this.#outcome.replaceChildren();
    find("#add-rows").hidden = true;
  }

  get #noun() {
    return valuesOf(this.#form)("of") === "agents" ? "agent" : "task";
  }

  get #options() {
    const options = new URLSearchParams({ skip_unplaced: "true" });
    for (const [key, value] of new FormData(this.#form)) {
      const prefix = this.#noun === "agent" && BY_ROLE.includes(key) ? "agent_" : "";
      if (value) options.set(prefix + key, String(value));
    }
    return options;
  }

  /** @param {File} [chosen] Without one, the last is read again if the options have changed. */
  async #read(chosen) {
    const options = this.#options.toString();
    if (!chosen && (!this.#file || options === this.#readWith)) return;
    this.#readWith = options;
    this.#clear();
    this.#draw({});
    const reading = this.#reading;
    // A later reading takes over from one that is still under way.
    this.#form.ariaBusy = "false";
    await attempt(this.#form, async () => {
      if (chosen) this.#file = { name: chosen.name, body: await chosen.arrayBuffer() };
      write(this.#outcome, `Reading ${this.#file?.name}…`);
      const answer = await this.#send({ preview: "true" }).catch((failure) => failure);
      if (reading !== this.#reading) return;
      this.#outcome.replaceChildren();
      if (answer instanceof Error) throw new Error(this.#withoutFlags(answer.message));
      this.#show(answer);
    });
  }

  /**
   * @param {Record<string, string>} wishes
   * @returns {Promise<Compared>}
   */
  #send(wishes) {
    const { name = "", body } = this.#file ?? {};
    const query = `${new URLSearchParams({ name, ...wishes })}&${this.#readWith}`;
    return json(`${this.#path}/imports?${query}`, { method: "POST", body });
  }

  /** @param {Compared} compared */
  #show({ rows, unplaced, notes }) {
    this.#rows = rows;
    const [known, differs] = [this.#tally("known"), this.#tally("differs")];
    const warned = rows.filter(({ standing, warnings }) => standing === "new" && warnings);
    const cautions = [
      unplaced.length &&
        `Skipped for lack of coordinates: ${unplaced.length > 1 ? "rows" : "row"} ${some(unplaced, LISTED_ROWS)}.`,
      differs &&
        `Skipped, since the fleet has the same id with other content: ${number(differs)}. If these are other ${this.#noun}s, type id= under Columns.`,
      ...this.#messages(warned, (row) => row.warnings),
    ].filter((caution) => typeof caution === "string");
    const there = known ? `, ${number(known)} of them already there` : "";
    this.#outcome.append(
      element("b", "", `${this.#file?.name}: ${count(rows.length, this.#noun)} read${there}.`),
      ...cautions.map((caution) => element("p", "caution", caution)),
      ...notes
        .map((note) => note.replace(`${this.#file?.name}: `, ""))
        .filter((note) => !note.startsWith("left out, with no coordinates"))
        .map((note) => element("p", "quiet", sentence(this.#withoutFlags(note)))),
    );
    this.#preview.show(rows);
    find("#add-rows", HTMLFormElement).reset();
    find("#add-rows").hidden = false;
    this.#offer();
  }

  /** Shows, on the button and on the map, what would be added. */
  #offer() {
    const similar = this.#tally("similar");
    find("#add-rows .tick").hidden = similar === 0;
    const words = `Also add ${count(similar, this.#noun)} that the fleet may already have`;
    write(find("#add-rows .tick span"), words);
    const standings = this.#addsSimilar ? ["new", "similar"] : ["new"];
    const adds = (/** @type {ImportedRow} */ row) => standings.includes(row.standing);
    const amount = this.#rows.filter(adds).length;
    const button = find("#add-rows .primary", HTMLButtonElement);
    write(button, amount ? `Add ${count(amount, this.#noun)}` : "Nothing new to add");
    button.disabled = amount === 0;
    const rows = this.#rows.flatMap((row) => {
      const ground = groundOf(row);
      return ground ? { ground, adds: adds(row), warns: Boolean(row.warnings) } : [];
    });
    this.#draw({ rows });
  }

  async #add() {
    const [file, noun] = [this.#file?.name ?? "", /** @type {"task" | "agent"} */ (this.#noun)];
    const { rows } = await this.#send({ add_similar: String(this.#addsSimilar) });
    const added = rows.filter(({ receipt }) => receipt?.status === "accepted");
    const ids = added.map((row) => subjectOf(row).id);
    if (ids.length) this.#undo.remember({ file, noun, ids, at: Date.now() / 1000 });
    this.#finish(`${file}: ${count(ids.length, noun)} added.`);
    const warnings = this.#messages(rows, (row) => row.receipt?.warning);
    const errors = rows.filter(({ receipt }) => receipt?.error);
    this.#outcome.append(...warnings.map((warning) => element("p", "caution", warning)));
    const refused = [
      `${count(errors.length, noun)} refused.`,
      ...this.#messages(errors, (row) => row.receipt?.error),
    ];
    if (errors.length) write(find(".error", HTMLElement, this.#form), refused.join("\n"));
  }

  /** @param {string} outcome */
  #finish(outcome) {
    if (find("#upload").hidden) return;
    this.forget();
    this.#draw({});
    this.#outcome.append(element("b", "", outcome));
  }

  get #addsSimilar() {
    return find("#add-rows [type=checkbox]", HTMLInputElement).checked;
  }

  /** @param {ImportedRow["standing"]} standing */
  #tally(standing) {
    return this.#rows.filter((row) => row.standing === standing).length;
  }

  /**
   * Each different message once, behind the names of the rows that have it.
   * @param {ImportedRow[]} rows
   * @param {(row: ImportedRow) => string | string[] | undefined} messagesOf
   */
  #messages(rows, messagesOf) {
    /** @type {Map<string, string[]>} */
    const names = new Map();
    for (const row of rows) {
      const { id, name } = subjectOf(row);
      for (const message of [messagesOf(row) ?? []].flat()) {
        const text = message.replaceAll(`${this.#noun} ${JSON.stringify(id)}`, "it");
        if (!names.get(text)?.push(name || id)) names.set(text, [name || id]);
      }
    }
    const first = [...names].slice(0, LISTED_MESSAGES);
    const lines = first.map(([text, all]) => `${some(all, 2)}: ${this.#fleet.readable(text)}.`);
    const more = names.size - first.length;
    return lines.concat(more ? `And ${count(more, "other message")}.` : []);
  }

  /**
   * The daemon names its command's flags, and here they are the form's fields.
   * @param {string} text
   */
  #withoutFlags(text) {
    return text.replace(/--(?:agent-)?([a-z-]+)/g, (flag, name) => {
      const field = this.#form.querySelector(`[name=${name.replaceAll("-", "_")}]`);
      const label = field?.closest("label")?.firstChild?.textContent?.trim();
      return label ? `“${label}”` : flag;
    });
  }
}
