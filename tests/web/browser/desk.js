// A shift at the desk: alerts and their sound, skills, edits, duty, incidents and the past.

import assert from "node:assert/strict";
import { it } from "node:test";
import { MARKUP, add, api, click, open, press, shows, stopsOf, tasksOf, until } from "./harness.js";

const at = (x, y = 0) => ({ x, y });
const choose = (page, list, hasText) => page.locator(`${list} .row b`, { hasText }).first().click();
const tab = (page, name) => page.locator("#filters label", { hasText: name }).click();

/** Counts the tones that are played, and holds sound back as a browser does before a click. */
function listen() {
  window.tones = 0;
  const { start } = OscillatorNode.prototype;
  OscillatorNode.prototype.start = function (when) {
    window.tones++;
    start.call(this, when);
  };
  window.AudioContext = class extends AudioContext {
    constructor() {
      super();
      this.suspend();
    }
  };
}

export function deskTests() {
  it("rings for a new urgent alert, unless it is muted, and says when it cannot", async () => {
    const stuck = (id, priority) => ({ id, priority, location: at(1), skills: ["boat"] });
    await add("sound", [], [stuck("old", 90)]);
    const page = await open("/?fleet=sound");
    await shows(page, "#attention-count", "1");
    await page.addInitScript(listen);
    await page.reload();
    const tonesAfter = async (task, alerts) => {
      await add("sound", [], [task]);
      await shows(page, "#attention-count", String(alerts));
      return page.evaluate(() => window.tones);
    };
    await shows(page, "#attention-count", "1");
    await shows(page, "#withheld", "holds back the sound");
    await page.locator("h1").click();
    await page.locator("#withheld").waitFor({ state: "hidden" });
    assert.equal(await tonesAfter(stuck("routine", 0), 2), 0);
    assert.equal(await tonesAfter(stuck("urgent", 50), 3), 4);
    assert.equal(await page.title(), "(3) sound · rallyd");
    await press(page, "Sound on");
    await page.reload();
    await shows(page, "#attention-count", "3");
    await shows(page, "#sound", "Muted");
    await page.locator("h1").click();
    assert.equal(await tonesAfter(stuck("unheard", 50), 4), 0);
  });

  it("offers the skills in use, keeps their spelling, and takes two calls of one name", async () => {
    await add(
      "skilled",
      [{ id: "a", location: at(0), skills: ["rescue", "first aid", MARKUP] }],
      [],
    );
    const page = await open("/?fleet=skilled");
    await shows(page, "#agents .row", "a");
    const form = page.locator("#add-task");
    for (const total of ["1", "2"]) {
      await press(page, "Add task");
      await form.getByLabel("Name").fill("Fall");
      await form.getByRole("checkbox", { name: "rescue" }).check();
      await form.getByLabel("Other skills").fill("FIRST-AID, boat");
      await click(page, 50, 0);
      await press(page, "Add this task");
      await shows(page, "#total-tasks", total);
    }
    await shows(page, "#task dl", "Skillsrescue, first aid, boat");
    await add("skilled", [{ id: "b", location: at(0), skills: ["Rescue"] }], []);
    await shows(page, "#agents .row b", /^b$/);
    await press(page, "Edit or move");
    await form.getByRole("checkbox", { name: "boat" }).uncheck();
    await press(page, "Save the task");
    await shows(page, "#task .caution", '"rescue" does not match "Rescue"');
  });

  it("edits and moves a task and an agent, and leaves alone what was not changed", async () => {
    const kept = { service: 100, deadline: "2099-01-01T10:00:30Z", pickup: { seats: 1 } };
    const meta = { address: "Mill 1", phone: 555 };
    const task = { id: "t", location: at(100.123456789), priority: 5, meta, ...kept };
    await add("edits", [{ id: "a", location: at(0), end: at(3, 4), speed: 2 }], [task]);
    const page = await open("/?fleet=edits");
    await choose(page, "#tasks", "t");
    await press(page, "Edit or move");
    const form = page.locator("#add-task");
    await form.getByLabel("Name").fill("Mill");
    await form.getByLabel("Priority").fill("");
    await form.getByLabel("Note").fill("back door");
    await press(page, "Save the task");
    await shows(page, "#task h2", "Mill");
    const edited = { id: "t", name: "Mill", location: task.location, ...kept };
    assert.deepEqual(await tasksOf("edits"), [{ ...edited, meta: { ...meta, note: "back door" } }]);

    await press(page, "Edit or move");
    await click(page, 0, -100);
    await press(page, "Save the task");
    await until("it has moved", async () => (await tasksOf("edits"))[0].location.y > 1);
    assert.deepEqual((await tasksOf("edits"))[0].meta, { phone: 555, note: "back door" });

    await choose(page, "#agents", "a");
    await press(page, "Edit or move");
    await page.locator("#add-agent [name=second]").fill("-7");
    await press(page, "Save the agent");
    await shows(page, "#agent dl", "x 0, y -7");
    assert.deepEqual((await api("edits/agents/a/route")).stops.at(-1).location, at(3, 4));
    await press(page, "Add task");
    assert.equal(await form.getByLabel("Name").inputValue(), "");
  });

  it("says what becomes of an agent's work before it goes off duty, and puts it back", async () => {
    const medic = { id: "m", name: "Medic 1", location: at(0), skills: ["medic"] };
    await add(
      "duty",
      [medic, { id: "spare", location: at(-900) }],
      [
        { id: "ride", location: at(1), dropoff: { location: at(500) }, agent: "m" },
        { id: MARKUP, location: at(600), agent: "m" },
        { id: "wound", location: at(700), skills: ["medic"] },
      ],
    );
    await api("duty/events", { type: "task.start", agent: "m", task: "ride" });
    const page = await open("/?fleet=duty");
    await choose(page, "#agents", "Medic 1");
    await press(page, "Take off duty");
    await shows(page, "#stand-down", /still drops off: ride.*Pinned to it.*<img.*can take: wound/s);
    await page.keyboard.press("Escape");
    assert.equal((await stopsOf("duty", "m")).length, 3);
    await press(page, "Take off duty");
    await press(page, "Take it off duty");
    await shows(page, "#agents .row", "off duty · 1 stop");
    assert.deepEqual(await stopsOf("duty", "spare"), [`visit ${MARKUP}`]);
    await api("duty/events", { type: "task.update", task: { id: "wound", agent: "m" } });
    await shows(page, "#tasks .row", "pinned to Medic 1, which is off duty");
    await tab(page, "Feed");
    await shows(page, "#feed", /moved from Medic 1 to spare.*Medic 1 went off duty/);
    await tab(page, "Open");
    await press(page, "Put back on duty");
    await shows(page, "#tasks .row", /wound.*Planned: Medic 1/);
  });

  it("keeps an incident's tasks together", async () => {
    const task = (id, priority, incident) => ({ id, priority, incident, location: at(priority) });
    const tasks = [task("hose", 1, "Fire"), task("fall", 50), task("ladder", 90, "Fire")];
    await add(
      "fire",
      ["a", "b"].map((id) => ({ id, location: at(0) })),
      tasks,
    );
    const page = await open("/?fleet=fire");
    await choose(page, "#tasks", "ladder");
    assert.deepEqual(await page.locator("#tasks .row b").allTextContents(), [
      "ladder",
      "hose",
      "fall",
    ]);
    await shows(page, "#incident", /hose.*Planned/);
    await press(page, "Add to its incident");
    await page.locator("#add-task").getByLabel("Name").fill("medic");
    await press(page, "Add this task");
    await shows(page, "#task dl", /Priority90IncidentFirePlacex 90, y 0/);
  });

  it("marks a task done, tells of it after a reload, and reopens it", async () => {
    const team = { id: "a", name: "Team 1", location: at(0) };
    await add("past", [team], [{ id: "constructor", name: MARKUP, location: at(9) }]);
    const page = await open("/?fleet=past");
    await choose(page, "#tasks", MARKUP);
    await press(page, "Mark done");
    await page.locator("#who-did-it").getByLabel("Note").fill(`by radio ${MARKUP}`);
    await press(page, "It is done");
    await shows(page, "#closed dl", "Done by Team 1");

    await page.reload();
    await tab(page, "Feed");
    await shows(page, "#feed", /Team 1 finished <img.*by radio.*went to Team 1.*New task: <img/);
    await tab(page, "Closed");
    await choose(page, "#closed-tasks", MARKUP);
    await press(page, "Reopen the task");
    await shows(page, "#task dl", "Planned: Team 1");
    await page.locator("#closed-tasks.empty").waitFor();
    await tab(page, "Feed");
    await shows(page, "#feed", "was reopened");
  });
}
