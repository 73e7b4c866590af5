// The page for one agent.

import assert from "node:assert/strict";
import { it } from "node:test";
import { MARKUP, TOKENS, add, api, open, shows } from "./harness.js";

const north = (lat) => ({ lat, lon: 36.9 });

export function phoneTests() {
  it("leads an agent through its stops", async () => {
    await add(
      "phone",
      [{ id: "van", location: north(37.5), end: north(37.6) }],
      [
        { id: MARKUP, location: north(37.51), meta: { address: MARKUP } },
        { id: "blocked", location: north(37.52) },
        { id: "parcel", location: north(37.53), dropoff: { location: north(37.54) } },
      ],
    );
    const page = await open("/agent", TOKENS.DRIVER, { width: 360, height: 640 });
    await shows(page, "#stop", MARKUP);
    assert.ok(!page.url().includes(TOKENS.DRIVER));
    assert.match(
      await page.locator("#navigate").getAttribute("href"),
      /^geo:37\.510000,36\.900000/,
    );
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);

    await page.route("**/events", (route) => route.abort(), { times: 1 });
    await page.click("#start");
    await shows(page, "#report .error", "No answer");
    for (const [button, selector, text] of [
      ["#start", "#stage", "In progress"],
      ["#done", "#stop", "blocked"],
      ["#fail", "#stop", "Pick up parcel"],
      ["#start", "#stop", "Drop off parcel"],
      ["#done", "#stop", "End of route"],
      ["#done", "#idle", "No stops"],
    ]) {
      await page.click(button);
      await shows(page, selector, text);
    }
    const { unassigned } = await api("phone/plan");
    assert.deepEqual(
      unassigned.map(({ task, reason }) => [task, reason]),
      [["blocked", "failed"]],
    );
  });
}
