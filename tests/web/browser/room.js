// The dispatcher's page.

import assert from "node:assert/strict";
import { once } from "node:events";
import { it } from "node:test";
import { LAND, WATER } from "../../../src/http/page/style.js";
import {
  MARKUP,
  TOKENS,
  add,
  api,
  click,
  daemon,
  ground,
  open,
  press,
  shows,
  startDaemon,
  tileRequests,
  until,
} from "./harness.js";

const at = (x, y = 0) => ({ x, y });

/** The share of the map's pixels that something is painted on. */
const inked = (page) =>
  page.locator("#map .fleet").evaluate((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((value, index) => index % 4 === 3 && value > 10).length / (data.length / 4);
  });

export function roomTests() {
  it("takes a dispatcher from an empty fleet through every action", async () => {
    const page = await open("/?fleet=day");
    for (const [name, lat] of [
      ["north", "37.6"],
      ["south", "37.4"],
    ]) {
      await press(page, "Add agent");
      const form = page.locator("#add-agent");
      await form.getByLabel("Name").fill(name);
      await form.locator("[name=first]").fill(lat);
      await form.locator("[name=second]").fill("369");
      await press(page, "Add this agent");
      await shows(page, "#add-agent .error", "369");
      await form.locator("[name=second]").fill("36.9");
      await press(page, "Add this agent");
      await shows(page, "#agents .row", name);
    }
    await press(page, "Show all");
    await press(page, "Add task");
    await page.locator("#add-task").getByLabel("Name").fill(MARKUP);
    await page.locator("#add-task").getByLabel("Note").fill(MARKUP);
    await page.locator("#map").click({ position: { x: 455, y: 90 } });
    await press(page, "Add this task");
    await shows(page, "#task dl", "Planned: north");
    await shows(page, "#task h2", MARKUP);

    await page.keyboard.press("Escape");
    await page.locator("#map").click({ position: { x: 457, y: 92 } });
    await press(page, "Why this agent?");
    await shows(page, "#explain table", "south");
    await page.locator("#prioritise input").fill("90");
    await press(page, "Set priority");
    await shows(page, "#task dl", "Priority90");
    await page.locator("#pin select").selectOption("south");
    await press(page, "Set pin");
    await shows(page, "#task dl", "Planned: south");
    assert.equal((await api("day/agents/south/route")).stops[0].name, MARKUP);

    await page.locator("#agents b", { hasText: "south" }).click();
    await press(page, "Remove from the fleet");
    await page.getByLabel("Unpin its tasks").uncheck();
    await press(page, "Remove it");
    await page.locator("#tasks .row", { hasText: "Unassigned" }).click();
    await press(page, "Cancel task");
    await shows(page, "#total-tasks", /^0$/);
    const plan = await api("day/plan");
    assert.deepEqual([plan.routes.map(({ agent }) => agent), plan.unassigned], [["north"], []]);
    await shows(page, "#attribution", MARKUP);
    assert.match(tileRequests[0], /^\/\d+\/\d+\/\d+\.png$/);
  });

  it("shows the world's coasts without a map, and says what a closure needs", async () => {
    const page = await open("/?fleet=world");
    await until("the seas are painted", async () => (await ground(page, WATER)) > 0.3);
    assert.ok((await ground(page, LAND)) > 0.1);
    await shows(page, "#attribution", "Natural Earth");
    assert.ok(await page.getByLabel("Find a place").isHidden());

    await add("world", [], [{ id: "quay", location: { lat: 43.735, lon: 7.425 } }]);
    await until(
      "the rough coast has given way",
      async () => (await ground(page, WATER)) + (await ground(page, LAND)) === 0,
    );
    await press(page, "Close road");
    await page.locator("#map").click();
    await page.locator("#close-road").getByLabel("Name").fill("Flood");
    await press(page, "Close these roads");
    await shows(page, "#close-road .error", "--map");

    await add("flat", [], [{ id: "t", location: at(1) }]);
    const flat = await open("/?fleet=flat");
    await shows(flat, "#total-tasks", "1");
    assert.equal(await flat.locator("#map .ground").count(), 0);
  });

  it("lists trouble with its reasons, and works by keyboard", async () => {
    await add(
      "keys",
      [{ id: "a", location: at(0) }],
      [
        { id: "fine", location: at(5) },
        { id: "overdue", location: at(9), priority: 10, deadline: "2020-01-01T00:00:00Z" },
        { id: "flooded", location: at(7), priority: 80, skills: ["boat"] },
      ],
    );
    const page = await open("/?fleet=keys");
    await shows(page, "#tasks .row", /flooded.*Unassigned.*boat/);
    await shows(page, "#tasks .row", /overdue.*late/);
    await page.locator("h1").click();
    for (const key of ["/", "Tab", "ArrowDown", "ArrowDown", "Enter"])
      await page.keyboard.press(key);
    await shows(page, "#task h2", "overdue");
    for (const key of ["Tab", "Tab", "Tab", "Tab", "9", "5", "Enter"])
      await page.keyboard.press(key);
    await shows(page, "#tasks .row", /overdue.*priority 95/);
    await page.keyboard.press("Escape");
    assert.equal(await page.evaluate(() => document.activeElement.id), "tasks");
  });

  it("invites a start until the fleet has an agent or a task", async () => {
    const page = await open("/?fleet=fresh");
    await shows(page, "#welcome", "The fleet fresh has no agents");
    assert.ok(await page.locator("#warning").isHidden());
    await press(page, "Add the first agent");
    await page.locator("#add-agent").getByLabel("Name").fill("first");
    await click(page, 0, 0);
    await press(page, "Add this agent");
    await shows(page, "#agents .row", "first");
    await page.keyboard.press("Escape");
    await page.getByLabel("Search tasks").waitFor();
    assert.ok(await page.locator("#welcome").isHidden());
  });

  it("calls tasks and agents by their names", async () => {
    const school = `School ${MARKUP}`;
    await add("named", [], [{ id: "151426249", name: school, location: at(5000) }]);
    const page = await open("/?fleet=named");
    await shows(page, "#tasks .row b", school);
    await press(page, "Add agent");
    await page.locator("#add-agent").getByLabel("Name").fill("Team 1");
    await click(page, -100, 0);
    await press(page, "Add this agent");
    await shows(page, "#agent h2", "Team 1");
    await shows(page, "#stops", school);
    await shows(page, "#agents .row", "Team 1");
    await page.getByLabel("Search tasks").fill("team 1");
    await page.locator("#tasks .row", { hasText: "Planned: Team 1" }).click();
    await shows(page, "#task h2", school);
    await shows(page, "#task dl", "Id151426249");
    await press(page, "Why this agent?");
    await shows(page, "#explain table", "Team 1");
    const phone = await open("/agent?fleet=named&agent=Team-1");
    await shows(phone, "h1", "Team 1");
    await shows(phone, "#stop", school);
  });

  it("searches tasks without regard to case and accents", async () => {
    const ids = ["HEKİMHAN", "Çığlık", "Straße", "Töölö"];
    await add(
      "accents",
      [],
      ids.map((id, x) => ({ id, location: at(x) })),
    );
    const page = await open("/?fleet=accents");
    for (const [index, typed] of ["hekimhan", "CIGLIK", "strasse", "TOÖLO"].entries()) {
      await page.getByLabel("Search tasks").fill(typed);
      const listed = async () => (await page.locator("#tasks .row b").allTextContents()).join();
      await until(`${typed} is found`, async () => (await listed()) === ids[index]);
    }
  });

  it("shows alerts about agents and tasks, and who stands by", async () => {
    const settings = { silence_after: 0.2, standby: { posts: [at(-50)] } };
    await api("alerts/events", { type: "fleet.configure", settings });
    await add(
      "alerts",
      [
        { id: "mute", location: at(0) },
        { id: "spare", location: at(-40) },
      ],
      [{ id: MARKUP, location: at(5000), priority: 100, agent: "mute" }],
    );
    const page = await open("/?fleet=alerts");
    await shows(page, "#agents .row", /spare.*standing by/);
    await shows(page, "#tasks .row", "Long wait. Planned: mute");
    await page.getByText("Needs attention").click();
    await shows(page, "#attention-count", "2");
    await shows(page, "#alerts .row", "Urgent · Long wait");
    await page.locator("#alerts .row", { hasText: /mute.*Silent/ }).click();
    assert.equal(await page.locator("#alerts .row").count(), 2);
    assert.equal((await api("alerts/alerts")).alerts.length, 2);
    await shows(page, "#agent dl", /has sent nothing since \d\d:\d\d,/);
    await api("alerts/events", { type: "task.start", agent: "mute", task: MARKUP });
    await page.locator("#alerts.empty").waitFor();
    await shows(page, "#attention-count", "0");
  });

  it("paints corridors and photo footprints", async () => {
    const photo = { cost: 1, radius: 45 };
    await add(
      "cover",
      [{ id: "a", location: at(0) }],
      [
        { id: "far", location: at(100), photo },
        { id: "beside", location: at(50, 9), kind: "cover" },
      ],
    );
    const page = await open("/?fleet=cover");
    await shows(page, "#agents .row", "2 stops");
    const bare = await inked(page);
    const radius = (passing_radius) =>
      api("cover/events", { type: "agent.update", agent: { id: "a", passing_radius } });
    await radius(10);
    await until("the corridor is painted", async () => (await inked(page)) > bare + 0.15);
    await radius(0);
    await until("the corridor is gone", async () => (await inked(page)) < bare + 0.03);
    await add("cover", [], [{ id: "beyond", location: at(130, 20), kind: "cover" }]);
    await until("the footprint is painted", async () => (await inked(page)) > bare + 0.15);
  });

  it("asks for a token, and gives a reader no controls", async () => {
    await add("read", [], [{ id: "t", location: at(1) }]);
    const page = await open("/?fleet=read", "");
    await page.getByLabel("token").fill("wrong");
    await press(page, "Sign in");
    await shows(page, "#sign-in .error", "not known");
    await page.getByLabel("token").fill(TOKENS.READER);
    await press(page, "Sign in");
    await page.locator("#tasks .row").click();
    await shows(page, "#task button", "Why unassigned?");
    assert.equal(
      await page.getByRole("button", { name: /Add|Cancel|Set|Import|road|Edit|Mark/ }).count(),
      0,
    );
  });

  it("says when it is stale, and catches up", async () => {
    await add("lost", [{ id: "a", location: at(0) }], [{ id: "old", location: at(1) }]);
    const page = await open("/?fleet=lost");
    await shows(page, "#total-tasks", "1");
    await page.context().setOffline(true);
    daemon.kill("SIGKILL");
    await once(daemon, "exit");
    await shows(page, "#connection", "Stale");
    await startDaemon();
    await api("lost/events", { type: "task.cancel", task: "old" });
    await add(
      "lost",
      [],
      [
        { id: "new", location: at(2) },
        { id: "newer", location: at(3) },
      ],
    );
    await page.context().setOffline(false);
    await shows(page, "#connection", "Live");
    await shows(page, "#total-tasks", "2");

    // A connection that stays open and says nothing is as bad as one that closed.
    await page.clock.install();
    await page.reload();
    await shows(page, "#connection", "Live");
    daemon.kill("SIGSTOP");
    try {
      await until("the silence is noticed", async () => {
        await page.clock.fastForward(11_000);
        return (await page.locator("#connection").textContent()) === "Stale";
      });
    } finally {
      daemon.kill("SIGCONT");
    }
  });

  it("holds 10,000 tasks in a few dozen rows", async () => {
    const tasks = Array.from({ length: 10_000 }, (_, n) => ({
      id: `t${n}`,
      location: at(n % 100, Math.floor(n / 100)),
      priority: n === 0 ? 0 : 1,
    }));
    await add("large", [], tasks);
    const page = await open("/?fleet=large");
    await shows(page, "#total-tasks", "10,000");
    await page.locator("#tasks").press("End");
    await shows(page, "#tasks .active b", /^t0$/);
    assert.ok((await page.locator(".row").count()) < 50);
    await page.getByLabel("Search tasks").fill("t9999");
    await until("one row is left", async () => (await page.locator("#tasks .row").count()) === 1);
  });
}
