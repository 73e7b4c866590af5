// node all.js RALLYD HTTP_PORT MQTT_PORT, in an empty folder. One process, so that one browser serves all.

import { describe, after, afterEach, before } from "node:test";
import { closePages, start, stop } from "./harness.js";
import { phoneTests } from "./phone.js";
import { roomTests } from "./room.js";

describe("the pages", () => {
  before(start);
  afterEach(closePages);
  after(stop);
  roomTests();
  phoneTests();
});
