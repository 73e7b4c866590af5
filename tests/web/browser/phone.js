// The page for one agent.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { it } from "node:test";
import { MARKUP, TOKENS, add, api, open, press, shows, stopsOf, until } from "./harness.js";

const north = (lat) => ({ lat, lon: 36.9 });

const SCREEN = { width: 360, height: 640 };

/** Adds a van with these tasks to a new fleet, and opens its page with a token of its own. */
async function crewOf(fleet, tasks, agent = {}) {
  await add(fleet, [{ id: "van", location: north(37.5), ...agent }], tasks);
  const { secret } = await api(`${fleet}/agents/van/tokens`, {});
  const page = await open("/agent", secret, SCREEN);
  await shows(page, "#connection", "Live");
  return page;
}

const tasksNorth = (...ids) => ids.map((id, n) => ({ id, location: north(37.51 + n / 100) }));

function sql(query) {
  const flags = ["-readonly", "-json", "-cmd", ".timeout 10000"];
  return JSON.parse(String(execFileSync("sqlite3", [...flags, "rallyd.db", query])) || "[]");
}

/** The van's events that are on record, with their status. */
const recorded = (fleet, types = "task.*") =>
  sql(`SELECT payload, status FROM v_events
    WHERE fleet = '${fleet}' AND type GLOB '${types}' AND type != 'task.add' ORDER BY seq`).map(
    ({ payload, status }) => ({ ...JSON.parse(payload), status }),
  );

/** Takes the signal away. Chromium's offline mode alone would leave the open stream running. */
async function loseSignal(page) {
  await shows(page, "#offline-state", "opens even with no signal");
  await page.context().setOffline(true);
  await page.reload();
  await shows(page, "#warning", "This is how things stood");
}

/** Every event that the page sends from now on. */
function sentBy(page) {
  const events = [];
  page.on("requestfinished", (request) => events.push(...(request.postDataJSON() ?? [])));
  return (type) => events.filter((event) => event.type === type);
}

async function handBack(page, reason, note = "") {
  await press(page, "Cannot do");
  await page.getByLabel(reason).check();
  await page.getByLabel("In your own words").fill(note);
  await press(page, "Hand it back");
}

export function phoneTests() {
  it("leads an agent through its stops", async () => {
    await add(
      "phone",
      [{ id: "van", location: north(37.5), end: north(37.6) }],
      [
        { id: MARKUP, location: north(37.51), meta: { address: MARKUP, note: MARKUP } },
        { id: "blocked", location: north(37.52) },
        { id: "parcel", location: north(37.53), dropoff: { location: north(37.54) } },
      ],
    );
    const page = await open("/agent", TOKENS.DRIVER, SCREEN);
    await shows(page, "#notes", MARKUP);
    await shows(page, "#facts", "LeaveNow");
    await shows(page, "#stop", MARKUP);
    assert.ok(!page.url().includes(TOKENS.DRIVER));
    assert.match(
      await page.locator("#navigate").getAttribute("href"),
      /^geo:37\.510000,36\.900000/,
    );
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);

    for (const [button, selector, text] of [
      ["Start", "#stage", "In progress"],
      ["Done", "#stop", "blocked"],
      ["Cannot do", "#why h2", "blocked"],
      ["Hand it back", "#why .error", "Choose a reason"],
      ["Back", "#stop", "blocked"],
    ]) {
      await press(page, button);
      await shows(page, selector, text);
    }
    await handBack(page, "The way is blocked", MARKUP);
    await shows(page, "#stop", "Pick up parcel");
    for (const [button, selector, text] of [
      ["Picked up", "#stop", "Drop off parcel"],
      ["Done", "#stop", "End of route"],
      ["Done", "#idle", "No stops"],
    ]) {
      await press(page, button);
      await shows(page, selector, text);
    }
    await until("all is done", async () => !(await stopsOf("phone", "van")).length);
    const [{ reason, note }] = recorded("phone", "task.fail");
    assert.deepEqual([reason, note], ["The way is blocked", MARKUP]);
    assert.ok(
      (await page.locator("#call").isHidden()) && (await page.locator("#notices").isHidden()),
    );
  });

  it("rings for a new next stop, and acknowledges it only once the crew has seen it", async () => {
    await api("ring/events", { type: "fleet.configure", settings: { ack_within: 0.001 } });
    const page = await crewOf("ring", [{ id: "far", location: north(37.6) }]);
    const isUnacknowledged = async () => (await api("ring/alerts")).counts.unacknowledged === 1;
    await until("the alert is raised", isUnacknowledged);
    await press(page, "Got it");
    await until("the alert is cleared", async () => !(await isUnacknowledged()));

    await page.evaluate(() => {
      const { start } = OscillatorNode.prototype;
      OscillatorNode.prototype.start = function (...when) {
        window.hasRung = true;
        start.apply(this, when);
      };
      navigator.vibrate = () => (window.hasVibrated = true);
    });
    await add("ring", [], [{ id: "near", name: MARKUP, location: north(37.501), priority: 90 }]);
    await shows(page, "#call", "Your next stop has changed. It was: far.");
    await page.waitForFunction(() => window.hasRung && window.hasVibrated);
    assert.ok(await page.locator("#done").isHidden());
    await until("the alert is raised again", isUnacknowledged);
    assert.equal(recorded("ring", "route.ack").length, 1);
    await press(page, "Got it");
    await until("that is cleared", async () => !(await isUnacknowledged()));

    await press(page, "Done");
    await until(
      "the stop that a tap brings up is acknowledged",
      () => recorded("ring", "route.ack").length >= 3,
    );
    await api("ring/events", { type: "task.cancel", task: "far" });
    await shows(page, "#call", "No longer on your route: far.");
    await shows(page, "#screen-state", "Stays on.");
  });

  it("lets a crew say that it had done the stop that was just taken from it", async () => {
    const page = await crewOf("taken", [{ id: "a", location: north(37.6) }]);
    await press(page, "Got it");
    await add("taken", [], [{ id: "urgent", location: north(37.499), priority: 100 }]);
    await shows(page, "#call", "It was: a.");
    await press(page, "We had done that one");
    await until("it is on record", () => recorded("taken").length);
    const [{ type, task, status }] = recorded("taken");
    assert.deepEqual([type, task, status], ["task.done", "a", "accepted"]);
    await shows(page, "#stop", "urgent");
  });

  it("says when to leave, and rings then", async () => {
    const page = await crewOf("later", [
      { id: "noon", location: north(37.51), not_before: Date.now() / 1000 + 7200 },
    ]);
    await shows(page, "#facts", /Leave\d\d:\d\d, in 1 h 5\d min/);
    await press(page, "Got it");
    await loseSignal(page);
    await page.clock.setSystemTime(Date.now() + 7200_000);
    await shows(page, "#call", "It is time to leave.");
  });

  it("keeps the route and the taps with no signal, and sends each once, in order, with its time", async () => {
    const page = await crewOf("tunnel", tasksNorth("a", "b", "c", "d"));
    await loseSignal(page);
    await press(page, "Start");
    await shows(page, "#stage", "In progress");
    await press(page, "Done");
    await shows(page, "#stop", "b");
    await handBack(page, "It is not safe");
    await page.reload();
    await press(page, "Done");
    await shows(page, "#stop", "d");
    await shows(page, "#unsent", "No signal. 4 taps are kept");
    await api("tunnel/events", { type: "task.cancel", task: "c" });

    // The first request gets through, and its answer is lost.
    const lose = (route) => route.fetch().then(() => route.abort());
    await page.route("**/events", lose, { times: 1 });
    const signalAt = Date.now() / 1000;
    await page.context().setOffline(false);
    await shows(page, "#notices", /Not accepted: Done: c, at \d\d:\d\d\. .*cancel/);
    const taken = recorded("tunnel").filter(({ status, at }) => at && status === "accepted");
    assert.deepEqual(
      taken.map(({ type, task }) => `${type} ${task}`),
      ["task.start a", "task.done a", "task.fail b"],
    );
    assert.ok(taken[0].at < taken[1].at && taken[1].at < taken[2].at && taken[2].at < signalAt);
    const [{ closed_at }] = sql(
      "SELECT closed_at FROM v_tasks WHERE fleet = 'tunnel' AND task = 'a'",
    );
    assert.equal(Math.floor(Date.parse(closed_at) / 1000), Math.floor(taken[1].at));
    assert.equal(recorded("tunnel").filter(({ status }) => status === "duplicate").length, 3);

    await page.reload();
    await press(page, "I have read this");
    await shows(page, "#stop", "d");
    assert.ok(
      (await page.locator("#notices").isHidden()) && (await page.locator("#unsent").isHidden()),
    );
  });

  it("dates taps by the daemon's clock, and refuses one past its limit", async () => {
    const page = await crewOf("limit", tasksNorth("a", "b"));
    await page.clock.setSystemTime(Date.now() - 86_400_000);
    await page.reload();
    await shows(page, "#connection", "Live");
    await press(page, "Start");
    await until("it is on record", () => recorded("limit").length);
    assert.ok(Math.abs(recorded("limit")[0].at - Date.now() / 1000) < 600);

    await loseSignal(page);
    await press(page, "Done");
    await page.evaluate(() => {
      const key = Object.keys(localStorage).find((name) => name.includes("outbox"));
      const outbox = JSON.parse(localStorage[key]);
      const tap = outbox.waiting.findLast((entry) => entry.tap);
      localStorage[key] = JSON.stringify({ ...outbox, waiting: Array(200).fill(tap) });
    });
    await press(page, "Done");
    await shows(page, "#report .error", "200 taps are waiting");
    await shows(page, "#stop", "b");
  });

  it("ticks off waypoints with no signal, and hands back only the next part of a shape", async () => {
    const area = [
      [0, 0],
      [0, 1],
      [1, 1],
      [1, 0],
    ].map(([up, east]) => ({ lat: 37.5 + up / 200, lon: 36.9 + east / 200 }));
    const page = await crewOf("lanes", [{ id: "field", kind: "cover", shape: { area } }], {
      passing_radius: 40,
    });
    const { length } = await stopsOf("lanes", "van");
    await loseSignal(page);
    for (const left of [length - 1, length - 2]) {
      await press(page, "I am at this waypoint");
      await shows(page, "#facts", `Left${left} waypoints`);
    }
    await handBack(page, "The way is blocked");
    await shows(page, "#facts", `Left${length - 3} waypoints`);
    await page.context().setOffline(false);
    await until("they are on record", () => recorded("lanes").length);
    const statuses = recorded("lanes", "[st]*").map(({ type, status }) => `${type} ${status}`);
    assert.deepEqual(statuses, ["stop.done accepted", "stop.done accepted", "task.fail accepted"]);
    await shows(page, "#facts", "Covered");
  });

  it("sends its position when asked to, only when that is news, and says why when it cannot", async () => {
    const page = await crewOf("gps", tasksNorth("a"));
    const sent = sentBy(page);
    const moveTo = (latitude, accuracy) =>
      page.context().setGeolocation({ latitude, longitude: 36.9, accuracy });
    await page.context().grantPermissions([]);
    await press(page, "Turn on sound and position");
    await shows(page, "#position-problem", "not allowed");

    await page.context().grantPermissions(["geolocation"]);
    await moveTo(37.5, 900);
    await press(page, "Send my position");
    await shows(page, "#position-problem", "only to 900 m");
    await moveTo(37.5001, 9);
    await shows(page, "#position-state", /Sent at .*good to 9 m/);

    await loseSignal(page);
    await page.clock.setSystemTime(Date.now() - 11_000);
    await page.reload();
    await shows(page, "#position-state", "Kept for later");
    await page.clock.setSystemTime(Date.now());
    await moveTo(37.5002, 8);
    await moveTo(37.501, 7);
    await shows(page, "#position-state", "good to 7 m");
    await page.context().setOffline(false);
    await until("they are sent", () => sent("agent.position").at(-1).accuracy === 7);
    const fixes = new Set(
      sent("agent.position").map(({ location, accuracy }) => `${location.lat} ${accuracy}`),
    );
    assert.deepEqual([...fixes], ["37.5 900", "37.5001 9", "37.501 7"]);

    const pauses = recorded("gps", "agent.online").length;
    await page.evaluate(() => {
      Object.defineProperty(document, "hidden", { value: true });
      document.dispatchEvent(new Event("visibilitychange"));
    });
    await until(
      "the daemon knows of the pause",
      () => recorded("gps", "agent.online")[pauses]?.positions === false,
    );
  });
}
