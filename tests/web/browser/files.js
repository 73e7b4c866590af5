// Importing and exporting on the dispatcher's page.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { it } from "node:test";
import {
  MARKUP,
  TOKENS,
  add,
  api,
  open,
  painted,
  press,
  shows,
  tasksOf,
  until,
} from "./harness.js";

const drop = (page, name, text) =>
  page.evaluate(
    ([fileName, content]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([content], fileName));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    },
    [name, text],
  );

export function fileTests() {
  it("shows a file before it adds it, adds nothing twice, and undoes an import", async () => {
    const page = await open("/?fleet=sheets");
    await press(page, "Import");
    await page.locator("#read-file").getByText("Agents").click();
    await drop(page, "teams.csv", "name,x,y,skills\nTeam 1,0,0,rescue\n");
    await press(page, "Add 1 agent");
    await shows(page, "#agents .row", "Team 1");
    await page.keyboard.press("Escape");

    const calls = `name,across,along,skills\n${MARKUP},4,4,Rescue\nlost,,,\nWell,9,2,\n`;
    await drop(page, "calls.csv", calls);
    await shows(page, "#read-file .error", /calls.csv.*“Columns”/);
    await page.getByText("How to read it").click();
    await page.getByLabel("Columns").fill("x=across, y=along");
    await page.keyboard.press("Enter");
    await shows(page, "#upload .outcome", /2 tasks read.*lack of coordinates: row 3/);
    await shows(page, "#rows .row", /<img.*New.*x 4, y 4.*does not match "rescue"/);
    await until("the row is on the map", async () => (await painted(page, "#ffb340")) > 0);
    assert.deepEqual(await tasksOf("sheets"), []);
    await page.locator("#map").click();
    await press(page, "Add 2 tasks");
    await shows(page, "#upload .outcome", /2 tasks added.*does not match/);

    await drop(page, "calls.csv", calls);
    await shows(page, "#upload .outcome", "2 of them already there");
    assert.ok(await page.locator("#undo").isHidden());
    await page.getByLabel("For every row").fill("priority=7");
    await page.keyboard.press("Tab");
    await shows(page, "#add-rows", /Also add 2 tasks that the fleet may.*Nothing new to add/s);
    await page.keyboard.press("Escape");

    await drop(page, "more.csv", "x,y\n1,1\n2,2\n");
    await press(page, "Add 2 tasks");
    await shows(page, "#total-tasks", "4");
    const { id } = (await tasksOf("sheets")).find(({ name }) => name === "more 1");
    await api("sheets/events", { type: "task.start", agent: "Team-1", task: id });
    await page.reload();
    await shows(page, "#tasks .row", "Started by Team 1");
    await press(page, "Import");
    await press(page, "Undo the import");
    await shows(page, "#upload .outcome", /1 task cancelled.*kept, at work: more 1/);
    await shows(page, "#total-tasks", "3");
  });

  it("shows an imported name once, and leaves no old name behind after an edit", async () => {
    const named = (id, name) => ({ id, name, location: { x: 1, y: 1 }, meta: { name, floor: 2 } });
    await add("renamed", [named("a", "Team 1")], [named("t", "Well")]);
    const page = await open("/?fleet=renamed");
    for (const kind of ["task", "agent"]) {
      await page.locator(`#${kind}s .row b`).click();
      await press(page, "Edit or move");
      await page.locator(`#add-${kind}`).getByLabel("Name").fill("Mill");
      await press(page, `Save the ${kind}`);
      await shows(page, `#${kind} h2`, "Mill");
      assert.doesNotMatch(await page.locator(`#${kind} dl`).textContent(), /Name/);
      await shows(page, `#${kind} dl`, "Floor2");
    }
    const phone = await open("/agent?fleet=renamed&agent=a");
    await shows(phone, "#facts", "Floor2");
    assert.doesNotMatch(await phone.locator("#facts").textContent(), /Name/);
  });

  it("saves the live plan in every format, for a reader too", async () => {
    const location = { lat: 60, lon: 25 };
    await add("out", [{ id: "a", location }], [{ id: "quay", location: { lat: 60, lon: 25.1 } }]);
    const page = await open("/?fleet=out", TOKENS.READER);
    await shows(page, "#total-tasks", "1");
    await press(page, "Export");
    const form = page.locator("#export");
    await form.getByLabel("Agent").selectOption("a");
    const starts = {
      csv: /^\W?agent,stop.*quay,.*\+0[23]:00/s,
      gpx: /<gpx/,
      geojson: /FeatureCollection/,
      svg: /<svg/,
      json: /"routes"/,
      plan: /"fileType": ?"Plan"/,
    };
    for (const [format, content] of Object.entries(starts)) {
      await form.getByLabel("Format").selectOption(format);
      const [file] = await Promise.all([
        page.waitForEvent("download"),
        press(page, "Save the plan"),
      ]);
      assert.equal(file.suggestedFilename(), `out-a.${format}`);
      assert.match(readFileSync(await file.path(), "utf8"), content);
    }
  });
}
