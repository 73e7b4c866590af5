// Follows a stream of changes, and says when the page can no longer be trusted.

import { Refusal, request } from "./api.js";
import { find, write } from "./dom.js";
import { clock, duration, sentence } from "./format.js";

/** The daemon speaks at least every two seconds, so this much silence is a dead connection. */
const SILENCE_MS = 10_000;
const RETRY_MS = 1000;
const LOST = "The connection to rallyd is lost.";

/**
 * Keeps `fleet` up to date for as long as the page is open.
 * @param {string} path Of a fleet or an agent.
 * @param {import("./fleet.js").Fleet} fleet
 * @param {() => void} changed
 * @param {() => void} [absent] Told that the fleet does not exist yet, which is then no fault.
 */
export async function follow(path, fleet, changed, absent) {
  let heardAt = 0;
  for (;;) {
    let isAbsent = false;
    let cause = LOST;
    try {
      for await (const { name, update } of updates(`${path}/stream`)) {
        heardAt = Date.now();
        fleet.apply(update, name === "snapshot");
        const warning = "rallyd has lost its broker: routes are not reaching agents over MQTT.";
        showConnection("Live", fleet.brokerConnected ? "" : warning);
        changed();
      }
    } catch (failure) {
      if (failure instanceof Refusal) {
        // The token has been revoked, and a fresh page asks for another.
        if (failure.status === 401) return loadAfresh();
        isAbsent = failure.status === 404;
        const hint = isAbsent ? " A fleet starts with its first agent or task." : "";
        cause = `${sentence(failure.message)}.${hint}`;
      }
    }
    if (heardAt) showStale(heardAt / 1000, Date.now() / 1000, cause);
    else if (isAbsent && absent) {
      showConnection("Live", "");
      absent();
    } else showConnection("Waiting", cause);
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/** Reloads the page. It is no longer called stale, so that nothing asks whether to leave it. */
export function loadAfresh() {
  showConnection("Waiting", "");
  location.reload();
}

/**
 * @param {number} heardAt Unix seconds.
 * @param {number} now
 */
export function showStale(heardAt, now, cause = LOST) {
  const when = `${clock(heardAt)}, ${duration(now - heardAt)} ago`;
  showConnection("Stale", `${cause} This is how things stood at ${when}.`);
}

/**
 * @param {"Live" | "Stale" | "Waiting"} state
 * @param {string} warning
 */
function showConnection(state, warning) {
  document.body.dataset.connection = state;
  write(find("#connection"), state);
  write(find("#warning"), warning);
}

/**
 * Reads server-sent events with fetch, because EventSource cannot send a token.
 * @param {string} path
 * @returns {AsyncGenerator<{name: string, update: Update}>}
 */
async function* updates(path) {
  const connection = new AbortController();
  const watch = () => setTimeout(() => connection.abort(), SILENCE_MS);
  let watchdog = watch();
  try {
    const { body } = await request(path, { signal: connection.signal });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    let [name, rest] = ["", ""];
    for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
      clearTimeout(watchdog);
      watchdog = watch();
      const lines = chunk.value.split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? "";
      for (const line of lines) {
        if (line.startsWith("event: ")) name = line.slice("event: ".length);
        if (line.startsWith("data: "))
          yield { name, update: JSON.parse(line.slice("data: ".length)) };
      }
    }
  } finally {
    clearTimeout(watchdog);
    connection.abort();
  }
}
