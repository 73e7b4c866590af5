// Numbers, times and places, as people read them.

const DAY = 86400;
const time = /** @type {const} */ ({ hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
const timeOfDay = new Intl.DateTimeFormat(undefined, time);
const dayAndTime = new Intl.DateTimeFormat(undefined, { ...time, month: "short", day: "numeric" });
const whole = new Intl.NumberFormat(undefined, { maximumFractionDigits: 0 });
const rough = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 3 });

/** Puts Team 2 before Team 10. */
export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export const { timeZone } = timeOfDay.resolvedOptions();

/** @param {string} text RFC 3339 */
export const unix = (text) => Date.parse(text) / 1000;

/** @param {number} value */
export const number = (value) => (Math.abs(value) < 100 ? rough : whole).format(value);

/**
 * @param {number} amount
 * @param {string} noun
 */
export const count = (amount, noun, plural = `${noun}s`) =>
  `${number(amount)} ${amount === 1 ? noun : plural}`;

/**
 * Rounded down, so that it says 100% only of all. It says 0% only of nothing.
 * @param {number} share
 */
export function percent(share) {
  return `${Math.max(Number(share > 1e-6), Math.floor(100 * share + 1e-4))}%`;
}

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @type {Record<string, string>} Letters whose mark is no accent that comes off. */
const PLAIN = { ı: "i", ø: "o", ł: "l", đ: "d", ħ: "h", ß: "ss", æ: "ae", œ: "oe", ς: "σ" };

/**
 * Without case and accents, for a search: HEKİMHAN becomes hekimhan.
 * @param {string} text
 */
export const folded = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/[ıøłđħßæœς]/g, (letter) => PLAIN[letter]);

/** @param {number | string} moment Unix seconds or RFC 3339 */
export function clock(moment) {
  const seconds = typeof moment === "string" ? unix(moment) : moment;
  const soon = Math.abs(seconds - Date.now() / 1000) < DAY / 2;
  return (soon ? timeOfDay : dayAndTime).format(seconds * 1000);
}

/** @param {number} seconds */
export function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.max(0, Math.round(seconds))} s`;
  if (minutes < 60) return `${minutes} min`;
  if (seconds >= 2 * DAY) return `${number(seconds / DAY)} days`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

/**
 * @param {number} length
 * @param {boolean} planar A plane has no unit.
 */
export function distance(length, planar) {
  if (planar) return number(length);
  return length < 999.5 ? `${whole.format(length)} m` : `${number(length / 1000)} km`;
}

/**
 * @param {number} perSecond
 * @param {boolean} planar
 */
export const speed = (perSecond, planar) =>
  planar ? number(perSecond) : `${number(perSecond)} m/s, or ${number(3.6 * perSecond)} km/h`;

/** @param {Place} place */
export function coordinates(place) {
  if ("lat" in place) return `${place.lat.toFixed(5)}, ${place.lon.toFixed(5)}`;
  return `x ${+place.x.toPrecision(8)}, y ${+place.y.toPrecision(8)}`;
}

/**
 * What a dispatcher should know of a place besides its name.
 * @param {FoundPlace} place
 */
export const placeNote = ({ near, alias, missing_number }) =>
  joined(missing_number && `The map has no number ${missing_number} here`, alias, near);

/** @param {(string | undefined | false)[]} parts */
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** @param {Stop} stop */
export function stopName({ id, action, task: taskId = "", name, agent }) {
  const task = name || taskId;
  return {
    visit: task,
    photo: `Photo at ${task}`,
    dropoff: `Drop off ${task}`,
    reload: "Reload",
    break: "Break",
    transfer: `Set down ${agent}`,
    end: "End of route",
    standby: `Stand by at post ${id.split(":")[1]}`,
  }[action];
}

/** @type {Record<string, string>} */
const ALERT_NAMES = {
  unacknowledged: "Not acknowledged",
  waiting: "Long wait",
  overrun: "Overrunning",
  cut_off: "Cut off",
  bad_fix: "Doubtful position",
  bad_clock: "Wrong clock",
};

/** @param {{kind: string}} alert */
export const alertName = ({ kind }) => ALERT_NAMES[kind] ?? sentence(kind);

/**
 * The first few, and how many more there are.
 * @param {(string | number)[]} items
 */
export function some(items, most = 5) {
  const more = items.length - most;
  return items.slice(0, most).join(", ") + (more > 0 ? ` and ${number(more)} more` : "");
}

/**
 * When the agent is to leave, unless that is now.
 * @param {Route | undefined} route
 * @param {number} now
 */
export function departure(route, now) {
  const isLater = route?.departure && !route.stops[0]?.started && unix(route.departure) > now + 30;
  return isLater && route.departure ? clock(route.departure) : undefined;
}

/**
 * A caller's own data, such as an address or a spreadsheet's other columns, as rows.
 * @param {unknown} meta
 * @returns {[string, string][]}
 */
export function metaFacts(meta) {
  return metaEntries(meta).map(([name, value]) => [
    sentence(name),
    typeof value === "string" ? value : JSON.stringify(value),
  ]);
}

/**
 * @param {unknown} meta
 * @returns {[string, unknown][]}
 */
export function metaEntries(meta) {
  if (meta === undefined || meta === null) return [];
  const isTable = typeof meta === "object" && !Array.isArray(meta);
  return Object.entries(isTable ? meta : { note: meta });
}

/**
 * The `meta` of a task, an agent or a stop, less the column that only repeats its name.
 * @param {Task | Agent | Stop} subject
 */
export const notesBeside = ({ name, meta }) => metaFacts(meta).filter(([, text]) => text !== name);
