// One daemon, one tile server and one browser for all the tests.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";

const PATIENCE_MS = 60_000;
const [binary, httpPort, mqttPort] = process.argv.slice(2);
const url = `http://127.0.0.1:${httpPort}`;

export const TOKENS = {
  DISPATCHER: "dispatcher-0123456789",
  READER: "reader-0123456789",
  DRIVER: "driver-0123456789",
};
/** Text that would show up as an element if a page took it for markup. */
export const MARKUP = `<img src=x class="injected">`;
export const tileRequests = [];
export let daemon;
let browser, tileUrl;
let problems = [];

const tiles = createServer((request, response) => {
  tileRequests.push(request.url);
  response.writeHead(204).end();
});

export async function start() {
  await once(tiles.listen(0, "127.0.0.1"), "listening");
  tileUrl = `http://127.0.0.1:${tiles.address().port}`;
  const config = `[web]
    tiles = {url = "${tileUrl}/{z}/{x}/{y}.png", attribution = '${MARKUP}'}
    tokens = [
      {role = "dispatcher", env = "DISPATCHER"},
      {role = "read-only", env = "READER"},
      {role = "agent", env = "DRIVER", fleet = "phone", agent = "van"},
    ]`;
  writeFileSync("rallyd.toml", config);
  await startDaemon();
  browser = await launch();
}

export function launch(...flags) {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync("which", ["chromium"]).toString().trim();
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", ...flags] });
}

export async function startDaemon(...more) {
  const flags = [
    ...more,
    "--http",
    `127.0.0.1:${httpPort}`,
    "--listen",
    `127.0.0.1:${mqttPort}`,
    "--threads",
    "1",
  ];
  const options = { env: TOKENS, stdio: ["ignore", "ignore", "inherit"] };
  daemon = spawn(
    binary,
    ["run", "--config", "rallyd.toml", "--log-level", "error", ...flags],
    options,
  );
  await until("the daemon is ready", () =>
    fetch(`${url}/healthz`).then(
      ({ ok }) => ok,
      () => false,
    ),
  );
}

export async function stop() {
  daemon?.kill("SIGKILL");
  tiles.close();
  await browser?.close();
}

export async function until(what, holds) {
  for (const deadline = Date.now() + PATIENCE_MS; !(await holds()); await sleep(30)) {
    assert.ok(Date.now() < deadline, `waited in vain until ${what}`);
  }
}

export async function api(path, body) {
  const headers = { authorization: `Bearer ${TOKENS.DISPATCHER}` };
  const response = await fetch(`${url}/v1/fleets/${path}`, {
    headers,
    method: body ? "POST" : "GET",
    body: JSON.stringify(body),
  });
  const text = await response.text();
  assert.ok(response.ok, text.slice(0, 2000));
  return JSON.parse(text);
}

/** The open tasks, as the daemon holds them. */
export async function tasksOf(fleet) {
  const headers = { authorization: `Bearer ${TOKENS.DISPATCHER}` };
  const { body } = await fetch(`${url}/v1/fleets/${fleet}/stream`, { headers });
  let text = "";
  for await (const chunk of body.pipeThrough(new TextDecoderStream()))
    if ((text += chunk).includes("\n\n")) break;
  return JSON.parse(/^data: (.*)$/m.exec(text)[1]).tasks.set;
}

export const add = (fleet, agents, tasks) =>
  api(`${fleet}/events`, [
    ...agents.map((agent) => ({ type: "agent.add", agent })),
    ...tasks.map((task) => ({ type: "task.add", task })),
  ]);

/** The stops of an agent's route, as "action task". */
export const stopsOf = async (fleet, agent) =>
  (await api(`${fleet}/agents/${agent}/route`)).stops.map(
    ({ action, task }) => `${action} ${task}`,
  );

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

/** In pixels from the middle of the map. */
export async function click(page, right, down) {
  const { width, height } = await page.locator("#map").boundingBox();
  await page.locator("#map").click({ position: { x: width / 2 + right, y: height / 2 + down } });
}

/** The share of the base map's pixels that have this colour. */
export const ground = (page, colour) =>
  page.locator("#map .ground").evaluate((canvas, wanted) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const bytes = [1, 3, 5].map((at) => parseInt(wanted.slice(at, at + 2), 16));
    const [pixel] = new Uint32Array(Uint8Array.of(...bytes, 255).buffer);
    return new Uint32Array(data.buffer).filter((each) => each === pixel).length / (data.length / 4);
  }, colour);

/** The share of the fleet's pixels that have about this colour, however faint. */
export const painted = (page, colour) =>
  page.locator("#map .fleet").evaluate((canvas, wanted) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const bytes = [1, 3, 5].map((at) => parseInt(wanted.slice(at, at + 2), 16));
    const matches = (at) => bytes.every((byte, n) => Math.abs(data[at + n] - byte) < 30);
    return data.filter((_, at) => at % 4 === 0 && matches(at)).length / (data.length / 4);
  }, colour);

export const shows = (page, selector, text) =>
  page.locator(selector, { hasText: text }).first().waitFor();

/** A script error, a breach of the content policy or a request to a third party fails the test. */
export async function open(
  path,
  token = TOKENS.DISPATCHER,
  viewport = { width: 1280, height: 800 },
  deviceScaleFactor = 1,
) {
  const page = await browser.newPage({
    viewport,
    deviceScaleFactor,
    locale: "en-GB",
    timezoneId: "Europe/Helsinki",
  });
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("dialog", (dialog) => dialog.accept());
  page.on("pageerror", (error) => problems.push(error.stack));
  page.on(
    "console",
    (message) => /Content.Security.Policy/i.test(message.text()) && problems.push(message.text()),
  );
  page.on("request", (request) => {
    if (![url, tileUrl, "data:"].some((start) => request.url().startsWith(start)))
      problems.push(request.url());
  });
  await page.goto(`${url}${path}${token && `#token=${token}`}`);
  return page;
}

export async function closePages() {
  for (const context of browser.contexts()) {
    if (await context.pages()[0].locator(".injected").count()) problems.push("text became markup");
    await context.close();
  }
  const found = problems;
  problems = [];
  assert.deepEqual(found, []);
}
