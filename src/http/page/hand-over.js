// Hands a crew its phone page by a QR code, and lists and revokes the links that it has been given.

import { json, pathOf, request } from "./api.js";
import { attempt, element, find, write } from "./dom.js";
import { clock, joined } from "./format.js";

const REFRESH_MS = 2000;
/** Scanners need this many light squares round a code. */
const QUIET_ZONE = 4;
const CODE_PIXELS = 300;

/**
 * @param {string} fleetName
 * @param {import("./fleet.js").Fleet} fleet
 * @param {() => string | undefined} selected The agent whose panel is open.
 */
export function setUpHandOver(fleetName, fleet, selected) {
  const dialog = find("#hand-over", HTMLDialogElement);
  const choice = find("#hand-over select", HTMLSelectElement);
  const link = find("#hand-over-link", HTMLInputElement);
  // The daemon cannot tell by itself under which name, or behind which proxy, this page was found.
  const query = new URLSearchParams({ page: new URL(".", location.href).href });
  let [tokens, name, listed, refreshing] = ["", "", "", 0];
  /** @type {IssuedToken | undefined} */
  let issued;

  async function refresh() {
    const asked = tokens;
    /** @type {CrewAccess} */
    const access = await json(`${asked}?${query}`);
    if (asked !== tokens) return undefined;
    const { addresses, https, own_certificate, anyone_may_dispatch } = access;
    const isSecure = addresses[0]?.url.startsWith("https:");
    const advice = {
      "no-https": !addresses.length && !https,
      "no-network": !addresses.length && https,
      "plain-http": addresses.length && !isSecure,
      "own-certificate": isSecure && own_certificate,
      unguarded: anyone_may_dispatch,
    };
    for (const [which, applies] of Object.entries(advice))
      find(`[data-advice=${which}]`, HTMLElement, dialog).hidden = !applies;
    find("#hand-over-new").hidden = !addresses.length;
    showTokens(access.tokens);
    return access;
  }

  /** @param {CrewAccess["tokens"]} current */
  function showTokens(current) {
    // Rows that are left alone keep the keyboard's place.
    const content = JSON.stringify([current, issued?.id]);
    if (content === listed) return;
    listed = content;
    find("#hand-over h3").hidden = !current.length;
    const rows = current.map(({ id, issued_at, issued_by, in_use }) => {
      const button = element("button", "danger", "Revoke");
      button.addEventListener("click", () => attempt(dialog, () => revoke(id, in_use)));
      const made = id === issued?.id ? "This code" : `Made at ${clock(issued_at)}`;
      const use = element(
        "span",
        in_use ? "in-use" : "quiet",
        in_use ? "Connected" : "Not connected",
      );
      return element("li", "", element("span", "", joined(made, issued_by)), use, button);
    });
    find("#hand-over ul").replaceChildren(...rows);
  }

  async function issue() {
    const asked = tokens;
    /** @type {IssuedToken} */
    const token = await json(`${asked}?${query}`, { method: "POST" });
    // The dispatcher may have gone on to another crew.
    if (asked !== tokens) return;
    showCode(token);
    await refresh();
  }

  /**
   * @param {string} id
   * @param {boolean} isInUse
   */
  async function revoke(id, isInUse) {
    if (isInUse && !confirm(`A phone of ${name} is using this link. Revoke it?`)) return;
    await request(`${tokens}/${id}`, { method: "DELETE" });
    if (id === issued?.id) showCode(undefined);
    await refresh();
  }

  /** @param {IssuedToken | undefined} token */
  function showCode(token) {
    issued = token;
    const links = token?.links ?? [];
    choice.replaceChildren(
      ...links.map((it) => new Option(joined(new URL(it.url).host, it.interface))),
    );
    find("#hand-over-address").hidden = links.length < 2;
    showLink();
  }

  function showLink() {
    const chosen = issued?.links[choice.selectedIndex];
    find("#hand-over-code").hidden = !chosen;
    link.value = chosen?.url ?? "";
    drawCode(find("#hand-over canvas", HTMLCanvasElement), chosen?.qr ?? []);
  }

  find("#open-hand-over").addEventListener("click", () => {
    const agent = selected() ?? "";
    [tokens, name] = [`${pathOf(fleetName, agent)}/tokens`, fleet.agentName(agent)];
    write(find("#hand-over h2"), `Phone for ${name}`);
    showTokens([]);
    dialog.showModal();
    refreshing = setInterval(() => refresh().catch(() => {}), REFRESH_MS);
    attempt(dialog, async () => {
      const access = await refresh();
      if (access?.addresses.length && !access.tokens.length) await issue();
    });
  });
  dialog.addEventListener("close", () => {
    clearInterval(refreshing);
    tokens = "";
    showCode(undefined);
  });
  // Escape closes the dialog, and not the panel behind it too.
  dialog.addEventListener("keydown", (event) => event.stopPropagation());
  find("#hand-over-new").addEventListener("click", () => attempt(dialog, issue));
  find("#hand-over-close").addEventListener("click", () => dialog.close());
  choice.addEventListener("change", showLink);
  link.addEventListener("focus", () => link.select());
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {string[]} rows
 */
function drawCode(canvas, rows) {
  const squares = rows.length + 2 * QUIET_ZONE;
  const size = Math.max(3, Math.floor(CODE_PIXELS / squares));
  canvas.width = canvas.height = squares * size;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(size, size);
  Object.assign(pen, { fillStyle: "white" }).fillRect(0, 0, squares, squares);
  pen.fillStyle = "black";
  rows.forEach((row, y) =>
    [...row].forEach(
      (dark, x) => dark === "1" && pen.fillRect(x + QUIET_ZONE, y + QUIET_ZONE, 1, 1),
    ),
  );
}
