// The pages with a map: Riverton, of src/map/tests/town.rs.

import assert from "node:assert/strict";
import { once } from "node:events";
import { before, it } from "node:test";
import { SHAPES, WATER } from "../../../src/http/page/style.js";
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
  until,
} from "./harness.js";

/** In blocks east and north. */
const at = (east, north) => ({ lat: 1 + north * 0.002, lon: 30 + east * 0.002 });

/** Types without waiting for the list, as someone in a hurry does. */
async function goTo(page, text) {
  await page.getByLabel("Find a place").pressSequentially(text);
  await page.keyboard.press("Enter");
  await until(
    "a place is chosen",
    async () => !(await page.getByLabel("Find a place").inputValue()),
  );
}

/** Keeps what the latest painting of the base map wrote, each with its angle. */
function recordNames() {
  const { fillText, scale } = CanvasRenderingContext2D.prototype;
  Object.assign(CanvasRenderingContext2D.prototype, {
    scale(...factors) {
      if (this.canvas.className === "ground") window.names = [];
      scale.apply(this, factors);
    },
    fillText(text, ...place) {
      const { a, b } = this.getTransform();
      const degrees = Math.round((Math.atan2(b, a) * 180) / Math.PI);
      if (this.canvas.className === "ground") window.names.push({ text, degrees });
      fillText.call(this, text, ...place);
    },
  });
}

export function mapTests() {
  before(async () => {
    daemon.kill("SIGKILL");
    await once(daemon, "exit");
    await startDaemon("--map", "town.osm.pbf", "--db", "town.db");
  });

  it("opens on the map, with its streets, water and upright names, as sharp as the screen", async () => {
    const page = await open("/?fleet=empty", TOKENS.READER, undefined, 2);
    await page.evaluate(recordNames);
    await shows(page, "#attribution", "© OpenStreetMap contributors");
    await until("streets are painted", async () => (await ground(page, SHAPES.street.stroke)) > 0);
    await goTo(page, "mill pond");
    await until("the pond is large", async () => (await ground(page, WATER)) > 0.005);
    const angleOf = (name) =>
      page.evaluate((wanted) => window.names?.find(({ text }) => text === wanted)?.degrees, name);
    await until("a street is named", async () => (await angleOf("Church Street")) === 0);
    await until("an avenue is named", async () => Math.abs(await angleOf("Birch Avenue")) === 90);
    const names = await page.evaluate(() => window.names);
    assert.ok(names.every(({ degrees }) => Math.abs(degrees) <= 90));
    assert.equal(await page.locator("#map .ground").evaluate((it) => it.width / it.clientWidth), 2);
    assert.ok(await page.getByText("Add a task here").isHidden());
  });

  it("finds an address by keyboard, adds a call there, and tells the crew its street", async () => {
    await add("phone", [{ id: "van", location: at(7, 0) }], []);
    const page = await open("/?fleet=phone");
    await shows(page, "#agents .row", "van");
    await page.keyboard.press("f");
    await page.keyboard.type("nowhere");
    await shows(page, "#find p", "no such place");
    await page.keyboard.press("Escape");
    await page.keyboard.type("BRIDGE");
    await shows(page, "#found [aria-selected=true]", /North Bridge.*Riverton/);
    await page.keyboard.press("ArrowDown");
    await page.keyboard.press("Enter");
    await shows(page, "#found-place h2", "South Bridge");
    await goTo(page, "99 baker st");
    await shows(page, "#found-place dl", "no number 99");

    await goTo(page, "12 baker st");
    await shows(page, "#found-place h2", "Baker Street 12");
    await page.keyboard.press("Enter");
    await page.keyboard.type("fall");
    await page.keyboard.press("Enter");
    await shows(page, "#task dl", /Planned: van.*StreetBaker Street.*AddressBaker Street 12/);
    await shows(page, "#tasks .row", /fall.*Baker Street/);
    const [stop] = (await api("phone/agents/van/route")).stops;
    assert.deepEqual(stop.location, { lat: 1.0021, lon: 30.001 });
    const phone = await open("/agent", TOKENS.DRIVER, { width: 360, height: 640 });
    await shows(phone, "#facts", /StreetBaker Street.*AddressBaker Street 12/);

    // A click elsewhere must not leave the address that was found before it.
    await press(page, "Add task");
    await goTo(page, "baker 12");
    assert.equal(await page.locator("#add-task [name=address]").inputValue(), "Baker Street 12");
    await click(page, 100, 100);
    assert.equal(await page.locator("#add-task [name=address]").inputValue(), "");
  });

  it("tells a crew that the way with its load is closed", async () => {
    const patient = { id: "patient", location: at(0, 0), dropoff: { location: at(-9, 0) } };
    await add("load", [{ id: "a", location: at(0, 0) }], [patient]);
    const phone = await open("/agent?fleet=load&agent=a");
    await phone.click("#start");
    await shows(phone, "#facts", "StreetLong Lane");
    const closure = { id: "slide", location: at(-5, 0), radius: 50 };
    await api("load/events", { type: "road.close", closure });
    await shows(phone, "#cut-off", "slide");
    await api("load/events", { type: "road.open", closure: "slide" });
    await phone.locator("#cut-off").waitFor({ state: "hidden" });
  });

  it("covers the streets of an area that is drawn, and names them to the driver", async () => {
    await add("adverts", [{ id: "truck", location: at(0, 0), passing_radius: 20 }], []);
    const page = await open("/?fleet=adverts");
    await shows(page, "#agents .row", "truck");
    await press(page, "Add shape");
    await goTo(page, "12 baker st");
    await press(page, "Undo last point");
    for (const [right, down] of [
      [-150, -150],
      [250, -150],
      [250, 150],
      [-150, 150],
    ])
      await click(page, right, down);
    await page.locator("#add-shape").getByLabel("Name").fill("Old town");
    await press(page, "Add this shape");
    await shows(page, "#task dl", "Planned: truck");
    await shows(page, "#agents .row", "covering");
    const phone = await open("/agent?fleet=adverts&agent=truck");
    await shows(phone, "#stop", "Cover Old town");
    await shows(phone, "#instruction", /heading [a-z-]+, to \w+ (Street|Avenue)/);
  });

  it("keeps the map's names as text", async () => {
    await add("names", [], [{ id: "t", location: at(0, 5.8) }]);
    const page = await open("/?fleet=names");
    await shows(page, "#tasks .row", MARKUP);
    await page.getByLabel("Find a place").fill("injected");
    await page.locator("#found li", { hasText: MARKUP }).click();
    await shows(page, "#found-place h2", MARKUP);
  });

  it("closes roads by a circle, a line and an area, shows who is cut off, and reopens", async () => {
    await add("flood", [{ id: "a", location: at(2, 0) }], [{ id: "mill", location: at(5, 0) }]);
    const page = await open("/?fleet=flood");
    const name = page.locator("#close-road").getByLabel("Name");
    const length = async () => (await api("flood/agents/a/route")).distance;
    await shows(page, "#tasks .row", "Planned");
    assert.ok((await length()) < 700);

    await goTo(page, "south bridge");
    await press(page, "Close the road here");
    await click(page, 40, 0);
    assert.equal(await name.inputValue(), "South Bridge");
    await name.fill(MARKUP);
    await page
      .getByLabel("Opens again")
      .fill(new Date(Date.now() + 2 * 86400e3).toISOString().slice(0, 16));
    await press(page, "Close these roads");
    await shows(page, "#closure dl", /Radius4\d m/);
    await shows(page, "#closures button", /injected.*until/);
    await until("the route goes round", async () => (await length()) > 2500);

    await press(page, "Close road");
    await page.locator("#close-road").getByText("Line", { exact: true }).click();
    await name.fill("Collapsed");
    await goTo(page, "north bridge");
    await click(page, 0, -40);
    await press(page, "Close these roads");
    await shows(page, "#close-road .error", "Click points");
    await click(page, 90, -90);
    await press(page, "Undo last point");
    await click(page, 0, 40);
    await press(page, "Close these roads");
    await shows(page, "#tasks .row", /mill.*Cut off by/);
    await shows(page, "#closures button", "cuts off 1 task");

    await press(page, "Close road");
    await page.locator("#close-road").getByText("Area", { exact: true }).click();
    await name.fill("Pond");
    await goTo(page, "mill pond");
    await page.keyboard.press("Enter");
    await click(page, 30, 0);
    await click(page, 0, 30);
    await press(page, "Close these roads");
    await shows(page, "#closure .caution", /no road/);
    await until(
      "three are listed",
      async () => (await page.locator("#closures button").count()) === 3,
    );
    await page.keyboard.press("Escape");
    await click(page, 8, 8);
    await press(page, "Reopen the road");
    await page.locator("#closure").waitFor({ state: "hidden" });

    await page.locator("#closures button", { hasText: "Collapsed" }).click();
    await press(page, "Reopen the road");
    await shows(page, "#tasks .row", /mill.*Planned/);
    await until("one is left", async () => (await page.locator("#closures button").count()) === 1);
  });
}
