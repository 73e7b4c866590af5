// Requests to the daemon. Addresses are relative, so the pages also work under a proxy's prefix.

const ANSWER_MS = 60_000;
/** The two pages keep their own, so that trying an agent's link does not sign a dispatcher out. */
const TOKEN_KEY = `rallyd-token:${location.pathname}`;

/** The daemon answered, and said no. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const token = {
  get: () => localStorage.getItem(TOKEN_KEY),
  set: (/** @type {string} */ secret) => localStorage.setItem(TOKEN_KEY, secret),
  forget: () => localStorage.removeItem(TOKEN_KEY),
};

/**
 * @param {string} fleet
 * @param {string} [agent]
 */
export function pathOf(fleet, agent) {
  const path = `v1/fleets/${encodeURIComponent(fleet)}`;
  return agent ? `${path}/agents/${encodeURIComponent(agent)}` : path;
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export async function request(path, options) {
  /** @type {Record<string, string>} */
  const headers = token.get() ? { authorization: `Bearer ${token.get()}` } : {};
  const signal = AbortSignal.timeout(ANSWER_MS);
  const response = await fetch(path, { headers, signal, ...options }).catch(() => {
    throw new Error("No answer from rallyd. Check the connection and try again.");
  });
  // A 422 carries receipts, which say more than its status does.
  if (response.ok || response.status === 422) return response;
  const { error } = await response.json().catch(() => ({ error: `HTTP ${response.status}` }));
  throw new Refusal(response.status, error);
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export const json = async (path, options) => (await request(path, options)).json();

/** crypto.randomUUID is missing on plain HTTP, which a field network may well use. */
export const newEventId = () => `page-${crypto.getRandomValues(new Uint32Array(3)).join("-")}`;

/** The last event that got no answer. Sent again, it keeps its id, so it cannot count twice. */
let unanswered = { content: "", event_id: "" };

/**
 * Sends one event, and throws its receipt's error if it is rejected. Returns any warning.
 * @param {string} path Of a fleet or an agent.
 * @param {object} event
 */
export async function send(path, event) {
  const content = path + JSON.stringify(event);
  if (unanswered.content !== content) {
    unanswered = { content, event_id: newEventId() };
  }
  const body = JSON.stringify({ ...event, event_id: unanswered.event_id });
  /** @type {Receipt[]} */
  const [receipt] = await json(`${path}/events`, { method: "POST", body });
  unanswered = { content: "", event_id: "" };
  if (receipt.status === "rejected") throw new Error(receipt.error);
  return receipt.warning;
}
