// Lines and areas on both pages.

import assert from "node:assert/strict";
import { it } from "node:test";
import { MARKUP, add, click, open, press, shows, tasksOf, until } from "./harness.js";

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
    await page.locator("#reach input").fill("25");
    await press(page, "Set reach");
    await shows(page, "#agent dl", "Reach25");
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
