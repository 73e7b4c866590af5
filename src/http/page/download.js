// Fetches a file with the page's token, and saves it.

import { request } from "./api.js";
import { element, find, write } from "./dom.js";

/** The browser reads the file after the click has returned. */
const SAVING_MS = 60_000;

/**
 * @param {HTMLFormElement} form It is told when the file is saved.
 * @param {string} url
 * @param {Record<string, string | undefined>} parameters Empty ones are left out.
 * @param {string} download The file's name.
 */
export async function save(form, url, parameters, download) {
  const outcome = find(".outcome", HTMLElement, form);
  outcome.replaceChildren();
  const query = new URLSearchParams();
  for (const [key, text] of Object.entries(parameters)) if (text) query.set(key, text);
  const href = URL.createObjectURL(await (await request(`${url}?${query}`)).blob());
  Object.assign(element("a", ""), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
  write(outcome, `Saved as ${download}.`);
}
