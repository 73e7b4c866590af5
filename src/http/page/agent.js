// The page for one agent's phone: joins its route, its taps, its position and its bell.

import { pathOf, token } from "./api.js";
import { Attention } from "./attention.js";
import { Bell } from "./bell.js";
import { attempt, element, find, replaceIfChanged, write } from "./dom.js";
import { count } from "./format.js";
import { Itinerary } from "./itinerary.js";
import { Kept } from "./kept.js";
import { follow, loadAfresh, showStale } from "./live.js";
import { Locator, stayAwake } from "./locator.js";
import { showStops } from "./next-stop.js";
import { setUpOffline } from "./offline.js";
import { Outbox } from "./outbox.js";
import { signIn } from "./session.js";
import { Taps, settling } from "./taps.js";

const TICK_MS = 1000;
const LISTED_TAPS = 3;

/** Whose the token was when the daemon last answered, so that the page can start with no signal. */
const lastSignIn = new Kept(
  "session",
  /** @type {{secret: string | null, session: Session} | null} */ (null),
);
const refusal = new AbortController();
const signedIn = signIn(() => refusal.abort());
const remembered = lastSignIn.get();
const session = remembered?.secret === token.get() ? remembered.session : await signedIn;
const query = new URLSearchParams(location.search);
const fleetName = session.fleet ?? query.get("fleet") ?? "";
const agent = session.agent ?? query.get("agent") ?? "";
const path = pathOf(fleetName, agent);
const isCrew = session.role !== "read-only";
let isFollowing = false;
let hasLeft = false;

const itinerary = new Itinerary(path, agent);
const outbox = new Outbox(path, itinerary.now, render);
const locator = new Locator(path, outbox, itinerary.now, render);
const attention = new Attention(path, agent);
const bell = new Bell(render);
const taps = new Taps((event, tap) => {
  const wasCalled = attention.call(shown())?.former;
  outbox.addTap(event, tap);
  // The crew is looking at the page, and so sees the stop that its tap brings up.
  if (!wasCalled) attention.see(shown());
  render();
});

const settleCall = settling(find("#call", HTMLFieldSetElement));

const shown = () => itinerary.after(outbox.tapsSince(itinerary.heardAt));

function render() {
  if (hasLeft || !itinerary.heardAt) return;
  const fleet = shown();
  const [state, stops] = [fleet.agents.get(agent), fleet.routes.get(agent)?.stops ?? []];
  const isShape = stops.length > 0 && Boolean(fleet.shapeOf(stops[0]));
  write(find("h1"), fleet.agentName(agent));
  document.title = `${fleet.agentName(agent)} · rallyd`;
  if (!isFollowing) showStale(itinerary.heardAt, itinerary.now());
  showStops(fleet, agent, locator.place);
  if (!isCrew) return;

  const call = attention.call(fleet);
  const { notices } = outbox;
  find("#call").hidden = !call;
  write(find("#call p"), call?.words ?? "");
  find("#already").hidden = !call?.former?.task;
  settleCall(call ? `${call.words} ${stops[0]?.id}` : "");
  // A "Done" that was meant for the old stop would close a task that nobody has been to.
  taps.show(call?.former ? [] : stops, isShape);
  bell.set(Boolean(call) || notices.length > 0);
  const revision = !document.hidden && attention.acknowledge(itinerary.told);
  if (revision) outbox.add({ type: "route.ack", revision });

  const isOnDuty = Boolean(state && (!state.agent.off_duty || stops.length));
  locator.isOfUse = isOnDuty && !fleet.planar;
  locator.isCovering = isShape;
  showOutbox(notices);
  showPhone(isSecureContext && !fleet.planar);
}

/** @param {string[]} notices */
function showOutbox(notices) {
  /** @param {string[]} lines */
  const items = (lines) => lines.map((line) => element("li", "", line));
  const { unsent, trouble } = outbox;
  find("#notices").hidden = !notices.length;
  replaceIfChanged(find("#notices ul"), items(notices));
  find("#unsent").hidden = !unsent.length;
  const fate = `${count(unsent.length, "tap is", "taps are")} kept on this phone, to be sent later.`;
  write(find("#unsent p"), trouble ? `${trouble}. ${fate}` : "Sending…");
  replaceIfChanged(find("#unsent ul"), items(trouble ? unsent.slice(-LISTED_TAPS) : []));
}

/** @param {boolean} canLocate */
function showPhone(canLocate) {
  const offersPosition = canLocate && locator.isWanted === null;
  find("#phone").hidden = false;
  find("#switch-on").hidden = bell.canRing && !offersPosition;
  write(find("#switch-on"), offersPosition ? "Turn on sound and position" : "Turn on the sound");
  write(find("#position-problem"), locator.problem);
  write(find("#position-state"), locator.state);
  find("#share").hidden = !canLocate;
  write(find("#share"), locator.isWanted ? "Stop sending my position" : "Send my position");
}

async function keepAwake() {
  const isAwake = await stayAwake();
  write(
    find("#screen-state"),
    isAwake ? "Stays on." : "This browser will not keep it on. Set the phone not to lock.",
  );
}

/** Nothing of the route stays on the phone. Its taps do, and are sent if it is let in again. */
function leave() {
  const { unsent } = outbox;
  const taps = `Not sent, so tell dispatch: ${unsent.join("; ")}.`;
  write(find("#sign-in .caution"), unsent.length ? taps : "");
  hasLeft = true;
  find("main").hidden = true;
  bell.set(false);
  locator.isOfUse = false;
  for (const kept of [lastSignIn, itinerary, attention]) kept.forget();
}

function gotIt() {
  attention.see(shown());
  render();
}

/** A stop may be taken away just as its crew finishes it, and another crew need not go there. */
async function finishFormer() {
  const { task, name } = attention.call(shown())?.former ?? {};
  // A slip of the thumb would close a task that somebody is still waiting for.
  if (!task || !confirm(`Tell dispatch that ${name} is done? Nobody else will be sent there.`))
    return;
  const finishes = [`visit:${task}`, `dropoff:${task}`];
  outbox.addTap({ type: "task.done", task }, { label: `Done: ${name}`, finishes });
  gotIt();
}

function start() {
  write(find("h1"), agent);
  find("#got-it").addEventListener("click", gotIt);
  find("#already").addEventListener("click", () => attempt(find("#call"), finishFormer));
  find("#notices button").addEventListener("click", () =>
    outbox.dismiss(find("#notices ul").childElementCount),
  );
  find("#switch-on").addEventListener("click", () => {
    locator.isWanted ??= true;
    keepAwake();
    render();
  });
  find("#share").addEventListener("click", () => {
    locator.isWanted = !locator.isWanted;
    render();
  });
  find("#try-bell").addEventListener("click", () => bell.ringOnce());
  find("#sign-out").addEventListener("click", leave);
  document.addEventListener("visibilitychange", () => document.hidden || keepAwake());
  refusal.signal.addEventListener("abort", leave);
  setInterval(render, TICK_MS);
  render();
  outbox.send();
  keepAwake();
  setUpOffline();
}

// A new link differs from the open page only after the #, so the browser would not load it.
addEventListener("hashchange", loadAfresh);
if (fleetName && agent) start();
else find("#who").hidden = false;

const confirmed = await signedIn;
lastSignIn.set({ secret: token.get(), session: confirmed });
const isSame = /** @type {const} */ (["role", "fleet", "agent"]).every(
  (key) => confirmed[key] === session[key],
);
if (hasLeft || !isSame) loadAfresh();
else if (fleetName && agent) {
  isFollowing = true;
  follow(path, itinerary.told, () => {
    itinerary.heard();
    render();
  });
}
