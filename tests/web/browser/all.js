// node all.js RALLYD HTTP_PORT MQTT_PORT, in a folder that has town.osm.pbf.
// One process, so that one browser serves all.

import { describe, after, afterEach, before } from "node:test";
import { deskTests } from "./desk.js";
import { fileTests } from "./files.js";
import { closePages, start, stop } from "./harness.js";
import { mapTests } from "./map.js";
import { phoneTests } from "./phone.js";
import { roomTests } from "./room.js";
import { shapeTests } from "./shapes.js";

describe("the pages", () => {
  before(start);
  afterEach(closePages);
  after(stop);
  roomTests();
  deskTests();
  fileTests();
  phoneTests();
  shapeTests();
  describe("with a map", mapTests);
});
