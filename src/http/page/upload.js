// Takes a file of places, chosen or dropped on the page, and reports what became of its rows.

import { json } from "./api.js";
import { attempt, element, find, onSubmit, write } from "./dom.js";
import { count, number, sentence, timeZone } from "./format.js";

const LISTED_MESSAGES = 10;

/** @param {string[]} messages */
function firstOf(messages) {
  const more = messages.length - LISTED_MESSAGES;
  return messages.slice(0, LISTED_MESSAGES).concat(more > 0 ? `and ${number(more)} more` : []);
}

/**
 * @param {string} path Of the fleet.
 * @param {() => void} openPanel
 * @param {() => void} imported
 */
export function setUpUpload(path, openPanel, imported) {
  /** @type {File | undefined} */
  let lastFile;
  const form = onSubmit("#upload form", async () => lastFile && upload(lastFile));
  find("[name=timezone]", HTMLInputElement, form).defaultValue = timeZone;
  const input = find("input", HTMLInputElement, form);
  const outcome = find(".outcome", HTMLElement, form);

  /** @param {File} file */
  async function upload(file) {
    write(outcome, `Reading ${file.name}…`);
    const query = new URLSearchParams({ name: file.name });
    for (const [key, value] of new FormData(form)) if (value) query.set(key, String(value));
    lastFile = file;
    /** @type {Imported} */
    const { receipts, notes } = await json(`${path}/places?${query}`, {
      method: "POST",
      body: file,
    }).finally(() => {
      outcome.replaceChildren();
      // Else choosing the same file again, once it is mended, would do nothing.
      input.value = "";
    });
    /** @param {Receipt["status"]} status */
    const tally = (status) => receipts.filter((receipt) => receipt.status === status).length;
    const known = tally("duplicate") ? `, ${number(tally("duplicate"))} already there` : "";
    const remarks = notes.concat(firstOf(receipts.flatMap(({ warning }) => warning ?? [])));
    outcome.append(
      element("b", "", `${file.name}: ${count(tally("accepted"), "task")} added${known}.`),
      ...remarks.map((remark) => element("p", "quiet", sentence(remark))),
    );
    if (tally("accepted")) imported();
    const errors = receipts.flatMap(({ error }) => error ?? []);
    if (errors.length)
      throw new Error([`${count(errors.length, "place")} refused.`, ...firstOf(errors)].join("\n"));
  }

  /** @param {FileList | null | undefined} files */
  const take = (files) => files?.[0] && attempt(form, () => upload(files[0]));
  input.addEventListener("change", () => take(input.files));
  if (document.body.dataset.role !== "dispatcher") return;
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type !== "drop") return;
      if (find("#upload").hidden) openPanel();
      take(event.dataTransfer.files);
    });
  }
}
