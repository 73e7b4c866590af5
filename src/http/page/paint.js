// Paints a fleet on the map's canvas, from the bottom layer up.

import { isInTrouble } from "./fleet.js";
import { INK, NIGHT, URGENT, stamp } from "./markers.js";
import { exposureCounts, paintProof, paintShapes } from "./paint-shapes.js";
import { errandsOf, wayAhead } from "./routes.js";
import { boxOf, cornersOf, edgesOf, outline, placeOf } from "./shapes.js";

/**
 * @typedef {object} Scene
 * @property {CanvasRenderingContext2D} pen
 * @property {import("./map.js").Lens} lens
 * @property {import("./fleet.js").Fleet} fleet
 * @property {import("./fleet.js").Selection} selection
 * @property {import("./map.js").Draft} draft
 * @property {boolean} hasGround The base map gives bearings.
 */

const TURN = 2 * Math.PI;
/** With more tasks in view than this, markers shrink and lines thin. */
const CROWD = 700;
/** With no more than this in view, each has room for its name. */
const FEW = 30;
/** A shape that spans less than this on the screen gets a marker, as a place does. */
const SPECK_PIXELS = 8;
const DIMMED = 0.22;
const GRID_PIXELS = 110;
const CLOSED = "#ff5d5d";

/**
 * Returns whether the view is crowded.
 * @param {Scene} scene
 */
export function paint(scene) {
  const { pen, lens, fleet, selection, draft } = scene;
  const chosen = fleet.jobs.get(selection.task ?? "");
  const focus = selection.agent ? [selection.agent] : (chosen?.agents ?? []);
  /** @param {string} [agent] */
  const strength = (agent = "") => (focus.length && !focus.includes(agent) ? DIMMED : 1);
  const jobs = [...fleet.jobs.values()].filter(({ task }) => overlapsView(lens, boxOf(task)));
  const small = jobs.length > CROWD;

  if (!scene.hasGround) grid(scene);
  paintShapes(scene, jobs, small);
  paintProof(scene, jobs, small);
  for (const each of fleet.closures.values()) closure(scene, each, each.id === selection.closure);
  for (const route of fleet.routes.values()) {
    // The bands of a whole fleet would hide what is proven of its shapes.
    const isCovering = route.stops.some((stop) => fleet.shapeOf(stop));
    if (!isCovering || route.agent === selection.agent)
      coverage(scene, route, strength(route.agent));
  }
  for (const route of fleet.routes.values()) {
    pen.globalAlpha = 0.85 * strength(route.agent);
    line(
      scene,
      route,
      small ? 1 : (focus.includes(route.agent) ? 2.5 : 1.75) + Number(scene.hasGround) / 2,
    );
  }
  pen.globalAlpha = 1;
  /** @param {import("./fleet.js").Job} job */
  const standsOut = (job) => isInTrouble(job) || (job.task.priority ?? 0) >= URGENT;
  for (const job of jobs.filter((job) => !standsOut(job)).concat(jobs.filter(standsOut))) {
    const { task, status, agent } = job;
    if (task.shape && (small || !(standsOut(job) || isSpeck(lens, task)))) continue;
    const [x, y] = lens.point(placeOf(task));
    if (focus.length) pen.globalAlpha = isInTrouble(job) ? 1 : strength(agent);
    stamp(pen, x, y, {
      status,
      priority: task.priority,
      colour: agent && fleet.colour(agent),
      small,
    });
  }
  pen.globalAlpha = 1;
  if (focus.length === 1 && !chosen?.task.shape) numberStops(scene, focus[0]);
  for (const { text, x, y } of chosen ? exposureCounts(scene, chosen) : [])
    label(pen, text, x - 6, y - 10, INK);
  for (const state of fleet.agents.values()) {
    pen.globalAlpha = Math.max(0.5, strength(state.agent.id));
    agent(scene, state);
  }
  pen.globalAlpha = 1;
  const taken = nameAgents(scene, focus);
  if (jobs.length <= FEW) nameTasks(scene, jobs, strength, taken);
  pen.globalAlpha = 1;
  if (draft.rows) imported(scene, draft.rows);
  if (draft.extent) sketch(scene, draft.extent);
  const marked = draft.place ?? (chosen && isSpeck(lens, chosen.task) && placeOf(chosen.task));
  if (marked) crosshair(pen, ...lens.point(marked));
  return small;
}

/**
 * @param {Scene["lens"]} lens
 * @param {[number, number]} point
 */
const inView = ({ width, height }, [x, y], margin = 20) =>
  x > -margin && y > -margin && x < width + margin && y < height + margin;

/**
 * @param {Scene["lens"]} lens
 * @param {Place[]} box
 */
function overlapsView(lens, [southWest, northEast = southWest], margin = 20) {
  const [[left, bottom], [right, top]] = [lens.point(southWest), lens.point(northEast)];
  const { width, height } = lens;
  return right > -margin && bottom > -margin && left < width + margin && top < height + margin;
}

/**
 * It is a place, or a shape so far away that it looks like one.
 * @param {Scene["lens"]} lens
 * @param {Task} task
 */
function isSpeck(lens, task) {
  if (!task.shape) return true;
  const [[left, bottom], [right, top]] = boxOf(task).map(lens.point);
  return Math.max(right - left, bottom - top) < SPECK_PIXELS;
}

/**
 * Lines of round coordinates, which give bearings where the base map gives none.
 * @param {Scene} scene
 */
function grid({ pen, lens }) {
  /** @param {Place} place */
  const pair = (place) => ("x" in place ? [place.x, place.y] : [place.lon, place.lat]);
  const corner = lens.place(0, lens.height);
  const planar = "x" in corner;
  const [left, bottom] = pair(corner);
  const [right] = pair(lens.place(GRID_PIXELS, 0));
  const wanted = right > left ? right - left : right - left + 360;
  const power = 10 ** Math.floor(Math.log10(wanted));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= wanted) ?? 10);
  Object.assign(pen, { strokeStyle: "#8fa6c41c", fillStyle: "#74849a", lineWidth: 1 });
  for (let n = 0; n * GRID_PIXELS < 2 * Math.max(lens.width, lens.height); n++) {
    const [across, up] = [left, bottom].map(
      (from) => +((Math.ceil(from / step) + n) * step).toPrecision(12),
    );
    const [x, y] = lens.point(planar ? { x: across, y: up } : { lon: across, lat: up });
    pen.stroke(new Path2D(`M${Math.round(x) + 0.5},0 V${lens.height}`));
    pen.fillText(
      planar ? `${across}` : `${across > 180 ? +(across - 360).toFixed(8) : across}°`,
      x + 4,
      13,
    );
    if (!planar && Math.abs(up) > 85) continue;
    pen.stroke(new Path2D(`M0,${Math.round(y) + 0.5} H${lens.width}`));
    if (y > 110) pen.fillText(planar ? `${up}` : `${up}°`, 5, y - 4);
  }
}

/**
 * Its outline, and a no-entry sign that shows however far away the view is.
 * @param {Scene} scene
 * @param {Extent} extent
 * @param {boolean} chosen
 */
function closure({ pen, lens }, extent, chosen) {
  const { path, isLine } = outline(extent, lens);
  if (!isLine) Object.assign(pen, { fillStyle: `${CLOSED}30` }).fill(path, "evenodd");
  const lineWidth = (isLine ? 4 : 1.5) + Number(chosen);
  pen.setLineDash(chosen ? [] : [3 * lineWidth, 2 * lineWidth + 2]);
  Object.assign(pen, { strokeStyle: CLOSED, lineWidth }).stroke(path);
  pen.setLineDash([]);
  const [x, y] = lens.point(cornersOf(extent)[0]);
  pen.beginPath();
  pen.arc(x, y, 7, 0, TURN);
  Object.assign(pen, { fillStyle: CLOSED }).fill();
  Object.assign(pen, { fillStyle: INK }).fillRect(x - 4.5, y - 1.25, 9, 2.5);
}

/**
 * A closure or a shape that is being drawn.
 * @param {Scene} scene
 * @param {Extent} extent
 */
function sketch(scene, extent) {
  const { pen, lens, draft } = scene;
  const corners = "shape" in extent ? edgesOf(extent.shape).flat() : [];
  if (draft.closes) closure(scene, extent, true);
  else {
    const { path, isLine } = outline(extent, lens);
    if (!isLine) Object.assign(pen, { fillStyle: `${INK}30` }).fill(path, "evenodd");
    Object.assign(pen, { strokeStyle: INK, fillStyle: INK, lineWidth: 2 }).stroke(path);
  }
  // A closure's first corner has its sign.
  for (const [x, y] of corners.slice(draft.closes ? 1 : 0).map(lens.point))
    pen.fillRect(x - 3, y - 3, 6, 6);
}

/**
 * What an import has read: white if it is to be added, amber with a warning, and else grey.
 * @param {Scene} scene
 * @param {import("./map.js").DraftRow[]} rows
 */
function imported({ pen, lens }, rows) {
  const side = rows.length > CROWD ? 4 : 9;
  for (const { ground, adds, warns } of rows) {
    const colour = warns ? "#ffb340" : adds ? INK : "#74849a";
    if ("line" in ground || "area" in ground) {
      const { path } = outline({ shape: ground }, lens);
      Object.assign(pen, { strokeStyle: colour, lineWidth: 2 }).stroke(path);
      continue;
    }
    const [x, y] = lens.point(ground).map((middle) => middle - side / 2);
    Object.assign(pen, { fillStyle: NIGHT }).fillRect(x - 1, y - 1, side + 2, side + 2);
    Object.assign(pen, { fillStyle: colour }).fillRect(x, y, side, side);
  }
}

/**
 * Traces the legs that may be in view.
 * @param {Scene} scene
 * @param {Route} route
 */
function trace(scene, route, margin = 0) {
  const { pen, lens, fleet } = scene;
  const { position } = fleet.agents.get(route.agent) ?? {};
  const [start, ...places] = wayAhead(position, route.stops, lens.point);
  pen.beginPath();
  if (!start) return;
  let [x0, y0] = lens.point(start);
  pen.moveTo(x0, y0);
  for (const place of places) {
    const [x, y] = lens.point(place);
    const outside =
      Math.max(x, x0) < -margin ||
      Math.min(x, x0) > lens.width + margin ||
      Math.max(y, y0) < -margin ||
      Math.min(y, y0) > lens.height + margin;
    if (outside) pen.moveTo(x, y);
    else pen.lineTo(x, y);
    [x0, y0] = [x, y];
  }
}

/**
 * The route, with a sign at each stop that has no task's marker.
 * @param {Scene} scene
 * @param {Route} route
 * @param {number} width
 */
function line(scene, route, width) {
  const { pen, lens, fleet } = scene;
  const colour = fleet.colour(route.agent);
  trace(scene, route);
  pen.setLineDash(fleet.agents.get(route.agent)?.agent.carrier ? [2, 5] : []);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke();
  pen.setLineDash([]);
  for (const { action, location } of route.stops) {
    if (action === "visit" || action === "photo" || action === "break") continue;
    const [x, y] = lens.point(location);
    if (!inView(lens, [x, y])) continue;
    Object.assign(pen, { fillStyle: NIGHT, lineWidth: 1 }).fillRect(x - 7, y - 7, 14, 14);
    pen.strokeRect(x - 7, y - 7, 14, 14);
    Object.assign(pen, { fillStyle: colour, textAlign: "center" }).fillText(
      action[0].toUpperCase(),
      x,
      y + 4,
    );
    pen.textAlign = "start";
  }
}

/**
 * Corridors, circles around stops, and photo footprints.
 * @param {Scene} scene
 * @param {Route} route
 * @param {number} strength
 */
function coverage(scene, route, strength) {
  const { pen, lens, fleet } = scene;
  const { passing_radius = 0, stop_radius = 0 } = fleet.agents.get(route.agent)?.agent ?? {};
  /** @type {(centre: Place, length: number) => void} */
  const circle = (centre, length) => {
    const [[x, y], radius] = [lens.point(centre), lens.pixels(length, centre)];
    if (!length || !inView(lens, [x, y], radius)) return;
    pen.moveTo(x + radius, y);
    pen.arc(x, y, radius, 0, TURN);
  };
  pen.fillStyle = pen.strokeStyle = fleet.colour(route.agent);
  // Over streets, a strong blue band would look like a flood.
  pen.globalAlpha = (scene.hasGround ? 0.07 : 0.13) * strength;
  if (passing_radius && route.stops.length) {
    const radius = lens.pixels(passing_radius, route.stops[0].location);
    trace(scene, route, radius);
    Object.assign(pen, { lineWidth: 2 * radius }).stroke();
  }
  pen.beginPath();
  for (const stop of route.stops) if (stop.task) circle(stop.location, stop_radius);
  pen.fill();

  pen.beginPath();
  for (const stop of route.stops.filter(({ action }) => action === "photo")) {
    const radius = fleet.tasks.get(stop.task ?? "")?.photo?.radius ?? 0;
    circle(stop.location, radius);
    // A photo that lists its tasks has no outline, so it gets a ray to each.
    for (const id of radius ? [] : (stop.covers ?? [])) {
      const task = fleet.tasks.get(id);
      pen.moveTo(...lens.point(stop.location));
      pen.lineTo(...lens.point(task ? placeOf(task) : stop.location));
    }
  }
  pen.fill();
  pen.setLineDash([4, 4]);
  Object.assign(pen, { globalAlpha: 0.8 * strength, lineWidth: 1 }).stroke();
  pen.setLineDash([]);
}

/**
 * @param {Scene} scene
 * @param {string} agent
 */
function numberStops({ pen, lens, fleet }, agent) {
  const points = errandsOf(fleet, agent).map(({ stop }) => lens.point(stop.location));
  const shown = [...points.entries()].filter(([, point]) => inView(lens, point));
  for (const [index, [x, y]] of shown.slice(0, FEW)) label(pen, `${index + 1}`, x + 6, y - 8, INK);
}

/**
 * A disc with an arrow along its way; hollow when offline or off duty.
 * @param {Scene} scene
 * @param {AgentState} state
 */
function agent(scene, { agent: { id, off_duty }, position, online }) {
  const isSolid = online && !off_duty;
  const { pen, lens, fleet } = scene;
  const stops = fleet.routes.get(id)?.stops.slice(0, 2) ?? [];
  const next = wayAhead(position, stops, lens.point)[position ? 1 : 0];
  const at = position ?? stops[0]?.location;
  if (!at) return;
  const [[x, y], [toX, toY]] = [lens.point(at), lens.point(next ?? at)];
  const colour = fleet.colour(id);
  pen.beginPath();
  pen.arc(x, y, 10, 0, TURN);
  Object.assign(pen, { fillStyle: isSolid ? colour : NIGHT }).fill();
  Object.assign(pen, { strokeStyle: isSolid ? NIGHT : colour, lineWidth: 2 }).stroke();
  pen.save();
  pen.translate(x, y);
  pen.rotate(Math.atan2(toY - y, toX - x));
  pen.fillStyle = isSolid ? NIGHT : colour;
  pen.fill(new Path2D(next ? "M6.5,0 L-4.5,5 L-2,0 L-4.5,-5 z" : "M-3,-3 h6 v6 h-6 z"));
  pen.restore();
}

/**
 * Tasks line up along a street, so of two names that would overlap, the more urgent one's stays.
 * @param {Scene} scene
 * @param {import("./fleet.js").Job[]} jobs
 * @param {(agent?: string) => number} strength
 * @param {L.Bounds[]} taken By the agents and their names.
 */
function nameTasks({ pen, lens, fleet }, jobs, strength, taken) {
  for (const job of jobs.sort((a, b) => (b.task.priority ?? 0) - (a.task.priority ?? 0))) {
    const [x, y] = lens.point(placeOf(job.task));
    const name = fleet.taskName(job.task.id);
    const box = L.bounds([x + 11, y - 6], [x + 11 + pen.measureText(name).width, y + 6]);
    if (taken.some((other) => other.overlaps(box))) continue;
    taken.push(box);
    pen.globalAlpha = isInTrouble(job) ? 1 : strength(job.agent);
    label(pen, name, x + 11, y + 4, "#d0dae7");
  }
}

/**
 * Puts each name on the side of its agent where it hides least. Returns the room that they take.
 * @param {Scene} scene
 * @param {string[]} focus
 */
function nameAgents({ pen, lens, fleet }, focus) {
  const shown = [...fleet.agents].flatMap(([id, { agent, position, online }]) => {
    const note = agent.off_duty ? " (off duty)" : online ? "" : " (offline)";
    const at = position ?? fleet.routes.get(id)?.stops[0]?.location;
    const point = at && lens.point(at);
    return point && inView(lens, point) ? { id, note, x: point[0], y: point[1] } : [];
  });
  const taken = shown.map(({ x, y }) => L.bounds([x - 10, y - 10], [x + 10, y + 10]));
  const screen = L.bounds([0, 0], [lens.width, lens.height]);
  pen.save();
  pen.font = "600 12px system-ui, sans-serif";
  for (const { id, note, x, y } of shown) {
    if (focus.length ? !focus.includes(id) : shown.length > FEW) continue;
    const name = fleet.agentName(id) + note;
    const { width } = pen.measureText(name);
    const sides = [
      [14, 0],
      [-14 - width, 0],
      [-width / 2, -20],
      [-width / 2, 20],
    ].map(([dx, dy]) => L.bounds([x + dx, y + dy - 7], [x + dx + width, y + dy + 7]));
    const free = sides.find(
      (side) => screen.contains(side) && !taken.some((other) => other.overlaps(side)),
    );
    const box = free ?? sides[0];
    taken.push(box);
    label(pen, name, box.getBottomLeft().x, box.getBottomLeft().y - 3, INK);
  }
  pen.restore();
  return taken;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {string} colour
 */
function label(pen, text, x, y, colour) {
  const short = text.length > 32 ? `${text.slice(0, 31)}…` : text;
  Object.assign(pen, { strokeStyle: NIGHT, lineWidth: 4 }).strokeText(short, x, y);
  Object.assign(pen, { fillStyle: colour }).fillText(short, x, y);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number} x
 * @param {number} y
 */
function crosshair(pen, x, y) {
  const sight = new Path2D(
    `M${x - 23},${y} h8 m30,0 h8 M${x},${y - 23} v8 m0,30 v8 M${x + 15},${y}`,
  );
  sight.arc(x, y, 15, 0, TURN);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 2 }).stroke(sight);
}
