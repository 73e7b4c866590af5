// Lines and areas on both pages.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { it } from "node:test";
import { BY_TRACK } from "../../../src/http/page/style.js";
import {
  MARKUP,
  TOKENS,
  add,
  api,
  click,
  painted,
  open,
  press,
  shows,
  tasksOf,
  until,
} from "./harness.js";

const at = (x, y = 0) => ({ x, y });
const square = (low, high) => [at(low, low), at(high, low), at(high, high), at(low, high)];
const cover = (id, shape, more) => ({ id, kind: "cover", shape, ...more });

export function shapeTests() {
  it("draws an area with a hole and a line, with their terms", async () => {
    await add("draw", [], [{ id: "gate", location: { lat: 60, lon: 25 } }]);
    const page = await open("/?fleet=draw");
    await shows(page, "#total-tasks", "1");
    const form = page.locator("#add-shape");
    await press(page, "Add shape");
    await form.getByLabel("Name").fill(MARKUP);
    await click(page, -150, -100);
    await click(page, 150, -100);
    await press(page, "Add this shape");
    await shows(page, "#add-shape .error", "Click the corners");
    await click(page, 150, 100);
    await click(page, -150, 100);
    await press(page, "Cut a hole");
    await click(page, 40, -60);
    await click(page, 120, -60);
    await press(page, "Add this shape");
    await shows(page, "#add-shape .error", "three corners of the hole");
    await click(page, 0, 90);
    await press(page, "Undo last point");
    await click(page, 80, 60);
    await form.getByLabel("Audience").fill("1200");
    await form.locator("[name=streets]").selectOption("ground");
    await form.getByLabel("Overlap").fill("30");
    await form.getByLabel("Exposures").fill("3");
    await press(page, "Add this shape");
    await shows(page, "#add-shape .error", "minutes between");
    await form.getByLabel("Minutes between").fill("20");
    await form.getByText("Hours, priority").click();
    await form.getByLabel("Not after").fill("2030-01-01T18:00");
    await press(page, "Add this shape");
    await shows(page, "#task dl", /3, at least 20 min apart.*km², with 1 hole.*Audience1200/);
    const { shape, ...terms } = (await tasksOf("draw")).find(({ id }) => id === MARKUP);
    assert.deepEqual([shape.area.length, shape.holes.map((hole) => hole.length)], [4, [3]]);
    assert.deepEqual(terms, {
      id: MARKUP,
      kind: "cover",
      value: 1200,
      streets: false,
      overlap: 0.3,
      exposures: { count: 3, gap: 1200 },
      not_after: "2030-01-01T16:00:00Z",
    });

    await press(page, "Add shape");
    await form.getByLabel("Overlap").fill("30");
    await form.getByText("Line", { exact: true }).click();
    assert.ok(await form.getByLabel("Overlap").isHidden());
    await form.getByLabel("Name").fill("fence");
    await click(page, -100, -50);
    await click(page, -100, 50);
    await press(page, "Add this shape");
    await shows(page, "#task dl", /Line[\d.]+ k?m/);

    for (const [right, down, name] of [
      [-50, 0, MARKUP],
      [-97, 30, "fence"],
    ]) {
      await click(page, right, down);
      await shows(page, "#task h2", name);
    }
    await click(page, 80, -30);
    await page.locator("#task").waitFor({ state: "hidden" });
  });

  it("gives an agent its reach, top speed, range and recharging", async () => {
    await add("drones", [], [cover("field", { area: square(0, 100) })]);
    const page = await open("/?fleet=drones");
    await shows(page, "#total-tasks", "1");
    await press(page, "Add agent");
    const form = page.locator("#add-agent");
    await form.getByLabel("Name").fill("kite");
    await click(page, 0, 0);
    await form.getByText("For campaigns").click();
    await form.getByLabel("Reach").fill("10");
    await form.getByLabel("Top speed").fill("0.5");
    await form.getByLabel("Minutes to recharge").fill("5");
    await press(page, "Add this agent");
    await shows(page, "#add-agent .error", "range");
    await form.getByLabel("Range").fill("400");
    await press(page, "Add this agent");
    await shows(page, "#agent dl", /Reach10Top speed0.5Range400 on a charge/);
    await press(page, "Edit or move");
    await form.getByLabel("Reach").fill("25");
    await press(page, "Save the agent");
    await shows(page, "#agent dl", /Reach25Top speed0.5Range400 on a charge/);
  });

  it("leads a crew through an area, and shows what taps and positions prove", async () => {
    const drone = { id: "kite", location: at(0), passing_radius: 50, speed: 1e6 };
    await add("survey", [drone], [cover(MARKUP, { area: square(0, 2000) })]);
    const stops = async () => (await api("survey/agents/kite/route")).stops;
    const page = await open("/?fleet=survey");
    await page.locator("#agents b").click();
    await shows(page, "#agent dl", "1 stretch,");
    assert.equal(await page.locator("#stops li").count(), 1);
    assert.ok((await stops()).length >= 40);

    const phone = await open("/agent?fleet=survey&agent=kite", undefined, {
      width: 360,
      height: 640,
    });
    await shows(phone, "#stop", `Cover ${MARKUP}`);
    assert.equal(await phone.locator("#later li").count(), 0);
    assert.ok(
      (await phone.locator("#start").isHidden()) && (await phone.locator("#done").isHidden()),
    );
    await press(phone, "I am at this waypoint");
    await shows(phone, "#instruction", "Follow the line for");
    await press(phone, "I am at this waypoint");
    await page.locator("#tasks .row", { hasText: "% covered" }).click();
    await shows(page, "#task dl", /By GPS0%By a crew's word\d%/);
    assert.equal(await painted(page, BY_TRACK), 0);

    const left = await phone.locator("#facts dd").allTextContents();
    for (let turn = 0; turn < 8; turn++) {
      const [{ location }] = await stops();
      await api("survey/events", { type: "agent.position", agent: "kite", location });
    }
    await shows(page, "#task dl", /By GPS[1-9]\d?%By a crew's word\d%/);
    await until("the proof is painted", async () => (await painted(page, BY_TRACK)) > 0.02);
    await shows(phone, "#facts", `${(await stops()).length} waypoints`);
    assert.notDeepEqual(await phone.locator("#facts dd").allTextContents(), left);
  });

  it("says how much of a shape that two agents share is not planned, and why", async () => {
    const drone = (id) => ({ id, location: at(0), passing_radius: 50, max_distance: 3000 });
    await add("short", [drone("a"), drone("b")], [cover("field", { area: square(0, 1000) })]);
    const page = await open("/?fleet=short");
    await page
      .locator("#tasks .row", { hasText: /\d\d% of it is left out: .*max_distance/ })
      .click();
    await shows(page, "#task dl", /Planned(a, b|b, a) from/);
    await shows(page, "#attention-count", "1");
  });

  it("imports lines and areas, and saves a reader's report in the browser's time zone", async () => {
    const page = await open("/?fleet=client");
    await press(page, "Import");
    const kml = `<kml><Placemark><name>Quay</name><LineString>
      <coordinates>25,60 25.01,60</coordinates></LineString></Placemark></kml>`;
    const file = { name: "quay.kml", mimeType: "text/xml", buffer: Buffer.from(kml) };
    await page.getByText("How to read it").click();
    await page.getByLabel("For every row").fill("exposures=2, exposure_gap=10min");
    await page.getByLabel("File of places").setInputFiles(file);
    await press(page, "Add 1 task");
    await page.locator("#tasks .row", { hasText: "Quay" }).click();
    await shows(page, "#task dl", /2, at least 10 min apartLine55\d m/);

    const reader = await open("/?fleet=client", TOKENS.READER);
    const save = async () => {
      const [download] = await Promise.all([
        reader.waitForEvent("download"),
        press(reader, "Save the report"),
      ]);
      return [download.suggestedFilename(), readFileSync(await download.path(), "utf8")];
    };
    await press(reader, "Report");
    const [name, html] = await save();
    assert.equal(name, "client-report.html");
    assert.match(html, /Europe\/Helsinki/);
    await reader.getByLabel("Client's time zone").fill("Atlantis");
    await press(reader, "Save the report");
    await shows(reader, "#report .error", "Atlantis");
    await reader.getByLabel("Client's time zone").fill("UTC");
    await reader.locator("#report").getByLabel("Format").selectOption("geojson");
    assert.equal(JSON.parse((await save())[1]).type, "FeatureCollection");
  });

  it("holds 10,000 lines, and goes to the one that is sought", async () => {
    const lines = Array.from({ length: 10_000 }, (_, n) => {
      const [x, y] = [n % 100, Math.floor(n / 100)];
      return cover(`s${n}`, { line: [at(x, y), at(x + 0.4, y + 0.2), at(x + 0.8, y)] });
    });
    await add("streets", [], lines);
    const page = await open("/?fleet=streets");
    await shows(page, "#total-tasks", "10,000");
    await page.getByLabel("Search tasks").fill("s9999");
    await until("one row is left", async () => (await page.locator("#tasks .row").count()) === 1);
    await page.locator("#tasks .row").click();
    await page.keyboard.press("Escape");
    const { width } = await page.locator("#map").boundingBox();
    await click(page, 0, -0.125 * (width - 100) * 0.9);
    await shows(page, "#task h2", "s9999");
  });
}
