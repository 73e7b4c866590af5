// Sends the phone's position, as seldom as will do, and says why when it cannot.

import { clock, distance } from "./format.js";
import { Kept } from "./kept.js";
import { lengthOf } from "./shapes.js";

/** A position is sent once the phone has moved this far, and this long after the last one. */
const ON_THE_WAY = { metres: 25, seconds: 10 };
/** In a line or an area, the track is the proof of what was covered. */
const COVERING = { metres: 10, seconds: 2 };
/** Standing still, it is sent this often. Positions more than a minute apart prove nothing. */
const STANDING_SECONDS = 45;
/** The daemon does not move an agent for a vaguer fix than this. */
const VAGUE_METRES = 200;

const PLAIN_HTTP =
  "Your position is not being sent: browsers give none to a page that came over plain HTTP. " +
  "Ask dispatch for a link that begins with https. Everything else works.";
const DENIED =
  "Your position is not being sent: this page is not allowed to have it. " +
  "Allow Location for this site and for the browser in the phone's settings, then turn it on again.";
const UNAVAILABLE = "The phone has found no position. Is Location switched on?";

/** @typedef {{location: Place, accuracy: number, at: number}} Fix */

export class Locator {
  isCovering = false;
  /** @type {Fix | undefined} */
  #latest;
  /** @type {Fix | undefined} */
  #sent;
  /** The browser's number for the watch on the position, or 0 if there is none. */
  #watch = 0;
  #asking = 0;
  #fault = "";
  #isOfUse = false;
  #wanted;
  #outbox;
  #now;
  #changed;

  /**
   * @param {string} path Of an agent.
   * @param {import("./outbox.js").Outbox} outbox
   * @param {() => number} now The daemon's time.
   * @param {() => void} changed
   */
  constructor(path, outbox, now, changed) {
    // It is asked for once for each agent, so a dispatcher who looks at a crew's page sends nothing.
    this.#wanted = new Kept(`position:${path}`, /** @type {boolean | null} */ (null));
    this.#outbox = outbox;
    this.#now = now;
    this.#changed = changed;
    document.addEventListener("visibilitychange", () => this.#follow());
  }

  /** It is null until the crew has said. */
  get isWanted() {
    return this.#wanted.get();
  }

  set isWanted(isWanted) {
    this.#wanted.set(isWanted);
    this.#fault = "";
    this.#follow();
  }

  /** @param {boolean} isOfUse The agent is on duty, and on the globe. */
  set isOfUse(isOfUse) {
    this.#isOfUse = isOfUse;
    this.#follow();
  }

  /** Where the phone is, if it knows that well. */
  get place() {
    return this.#latest && isExact(this.#latest) ? this.#latest.location : undefined;
  }

  /** What keeps a good position from dispatch, for the crew to read. */
  get problem() {
    if (!this.#isOfUse) return "";
    if (!isSecureContext) return PLAIN_HTTP;
    if (this.#fault || !this.#sent) return this.#fault;
    if (!isExact(this.#sent))
      return `The phone knows your position only to ${distance(this.#sent.accuracy, false)}, which is too rough to use.`;
    const { positionFault } = this.#outbox;
    return positionFault && `rallyd doubts your position: ${positionFault}`;
  }

  get state() {
    if (!this.#watch) return "Not being sent.";
    if (!this.#sent) return "Looking for it…";
    const { at, accuracy } = this.#sent;
    const fate = this.#outbox.trouble ? "Kept for later" : "Sent";
    return `${fate} at ${clock(at)}, good to ${distance(accuracy, false)}.`;
  }

  #follow() {
    const isDue = isSecureContext && this.#isOfUse && this.isWanted && !document.hidden;
    if (isDue && !this.#watch) this.#listen();
    if (isDue || !this.#watch) return;
    this.#stopListening();
    this.#pause();
  }

  /** Unless it is told, the daemon takes the crew for lost and gives its urgent tasks to others. */
  #pause() {
    if (this.#sent) this.#outbox.add({ type: "agent.online", positions: false });
    this.#latest = this.#sent = undefined;
  }

  #listen() {
    this.#stopListening();
    this.#watch = navigator.geolocation.watchPosition(
      (position) => this.#take(position),
      (error) => this.#fail(error),
      { enableHighAccuracy: true, maximumAge: 0, timeout: 1000 * (STANDING_SECONDS - 5) },
    );
    this.#askAgainLater();
  }

  /** Some phones say nothing while they stand still, unless they are asked again. */
  #askAgainLater() {
    clearTimeout(this.#asking);
    this.#asking = setTimeout(() => this.#listen(), 1000 * (STANDING_SECONDS + 1));
  }

  #stopListening() {
    if (this.#watch) navigator.geolocation.clearWatch(this.#watch);
    clearTimeout(this.#asking);
    this.#watch = 0;
  }

  /** @param {GeolocationPosition} position */
  #take({ coords, timestamp }) {
    const age = (Date.now() - timestamp) / 1000;
    /** @param {number} angle */
    const rounded = (angle) => Number(angle.toFixed(6));
    this.#fault = "";
    this.#latest = {
      location: { lat: rounded(coords.latitude), lon: rounded(coords.longitude) },
      accuracy: Math.ceil(coords.accuracy),
      // Only fresh fixes are asked for, so any other age shows that the receiver keeps other time.
      at: this.#now() - (age > 0 && age < STANDING_SECONDS ? age : 0),
    };
    if (this.#isNews(this.#latest)) {
      this.#sent = this.#latest;
      this.#outbox.add({ type: "agent.position", ...this.#sent });
      this.#askAgainLater();
    }
    this.#changed();
  }

  /** @param {Fix} fix */
  #isNews(fix) {
    const [sent, { tappedAt }] = [this.#sent, this.#outbox];
    // A tap places the crew too, and the daemon passes over a fix from just before it.
    if (fix.at < tappedAt && tappedAt - fix.at < STANDING_SECONDS) return false;
    if (!sent || fix.at - sent.at >= STANDING_SECONDS) return true;
    if (!isExact(fix) || !isExact(sent)) return isExact(fix);
    const { metres, seconds } = this.isCovering ? COVERING : ON_THE_WAY;
    const moved = lengthOf([sent.location, fix.location]);
    return moved >= Math.max(metres, fix.accuracy) && fix.at - sent.at >= seconds;
  }

  /** @param {GeolocationPositionError} error */
  #fail({ code, PERMISSION_DENIED }) {
    if (code === PERMISSION_DENIED) {
      this.isWanted = false;
      this.#fault = DENIED;
    } else if (this.#now() - (this.#latest?.at ?? 0) > STANDING_SECONDS + 1) {
      this.#pause();
      this.#fault = UNAVAILABLE;
    }
    this.#changed();
  }
}

/** @param {Fix} fix */
const isExact = ({ accuracy }) => accuracy <= VAGUE_METRES;

/** Keeps the screen on, since a page that is off the screen is given no position. */
export async function stayAwake() {
  // The browser lets go whenever the page is hidden.
  return navigator.wakeLock?.request("screen").then(
    () => true,
    () => false,
  );
}
