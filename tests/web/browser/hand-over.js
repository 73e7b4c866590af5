// node hand-over.js OPEN CLOSED: the loopback URLs of two daemons that have no tokens.
// The first serves HTTPS as desk.internal, with its own certificate. The second serves none.

import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import jsQR from "jsqr";
import { MARKUP, launch, press, shows, until } from "./harness.js";

const [open, closed] = process.argv.slice(2);
const PHONE = { viewport: { width: 360, height: 640 } };
const north = (lat) => ({ lat, lon: 36.9 });
let browser;

const api = async (daemon, path, body) =>
  (
    await fetch(
      `${daemon}/v1/fleets/f/${path}`,
      body && { method: "POST", body: JSON.stringify(body) },
    )
  ).json();

async function newPage(options) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(60_000);
  page.on("dialog", (dialog) => dialog.accept());
  page.on("pageerror", (error) => assert.fail(error.stack));
  return page;
}

async function handOver(address) {
  const desk = await newPage();
  await desk.goto(`${address}/?fleet=f`);
  await desk.locator("#agents b").click();
  await press(desk, "Hand over to a phone");
  await shows(desk, "#hand-over h2", MARKUP);
  return desk;
}

/** What a camera would read from the screen. */
async function scan(desk) {
  await desk.locator("#hand-over canvas").waitFor();
  const png = await desk.locator("#hand-over canvas").screenshot();
  const { pixels, width, height } = await desk.evaluate(
    async (bytes) => {
      const image = await createImageBitmap(new Blob([Uint8Array.from(bytes)]));
      const { width, height } = image;
      const pen = new OffscreenCanvas(width, height).getContext("2d");
      pen.drawImage(image, 0, 0);
      return { pixels: pen.getImageData(0, 0, width, height).data, width, height };
    },
    [...png],
  );
  return jsQR(pixels, width, height).data;
}

const advice = (desk) =>
  desk.locator("[data-advice]:visible").evaluateAll((all) => all.map((it) => it.dataset.advice));

describe("handing over", () => {
  before(async () => {
    browser = await launch(
      "--host-resolver-rules=MAP desk.internal 127.0.0.1",
      "--no-proxy-server",
    );
    for (const daemon of [open, closed])
      await api(daemon, "events", [
        { type: "agent.add", agent: { id: "van", name: MARKUP, location: north(37.5) } },
        { type: "task.add", task: { id: "school", location: north(37.51) } },
        { type: "task.add", task: { id: "clinic", location: north(37.52) } },
      ]);
  });
  after(() => browser?.close());

  it("takes a crew from a QR code, past the browser's warning, to its stops, until it is revoked", async () => {
    const desk = await handOver(open);
    const link = await scan(desk);
    assert.equal(link, await desk.inputValue("#hand-over-link"));
    assert.match(link, /^https:\/\/desk\.internal:\d+\/agent#token=\w+$/);
    assert.deepEqual(await advice(desk), ["own-certificate"]);

    const geolocation = { latitude: 37.501, longitude: 36.9, accuracy: 8 };
    const phone = await newPage({ ...PHONE, geolocation });
    await assert.rejects(phone.goto(link), /ERR_CERT_AUTHORITY_INVALID/);
    await phone.click("#details-button");
    await phone.click("#proceed-link");
    await shows(phone, "#stop", "school");
    await shows(desk, "#hand-over .in-use", "Connected");

    // With a certificate that is accepted and not trusted, there is a position and no service worker.
    await shows(phone, "#screen-state", "Stays on.");
    await phone.context().grantPermissions(["geolocation"]);
    await press(phone, "Turn on sound and position");
    await shows(desk, "#agent dl", "37.50100");
    await shows(phone, "#offline-state", "cannot be opened or reloaded");
    await phone.locator("#trust").waitFor();
    await phone.context().setOffline(true);
    await press(phone, "Done");
    await shows(phone, "#stop", "clinic");

    await press(desk, "Revoke");
    await desk.locator("#hand-over li").waitFor({ state: "detached" });
    assert.ok(await desk.locator("#hand-over canvas").isHidden());
    await phone.context().setOffline(false);
    await shows(phone, "#sign-in[open]", /new QR code.*Not sent.*Done: school/s);
    assert.ok(!(await phone.evaluate(() => JSON.stringify(localStorage))).includes("clinic"));

    await press(desk, "Make a new code");
    await phone.goto(await scan(desk));
    await shows(phone, "#stop", "clinic");
    await until(
      "the old tap is sent",
      async () => (await api(open, "agents/van/route")).stops.length === 1,
    );
  });

  it("says what to change when no phone can reach the daemon", async () => {
    const desk = await handOver(closed);
    await shows(desk, "[data-advice]:visible", "rallyd run --https");
    assert.deepEqual(await advice(desk), ["no-https"]);
    assert.deepEqual((await api(closed, "agents/van/tokens")).tokens, []);
  });

  it("says what plain HTTP withholds, and that revoking is in vain while anybody may dispatch", async () => {
    const desk = await handOver(closed.replace("127.0.0.1", "desk.internal"));
    const phone = await newPage(PHONE);
    await phone.goto(await scan(desk));
    assert.deepEqual(await advice(desk), ["unguarded", "plain-http"]);
    await shows(phone, "#position-problem", "plain HTTP");
    await shows(phone, "#screen-state", "will not keep it on");
    await shows(phone, "#offline-state", "cannot be opened or reloaded");
    await press(phone, "Done");
    await until(
      "the tap is sent",
      async () => (await api(closed, "agents/van/route")).stops.length === 1,
    );
  });
});
