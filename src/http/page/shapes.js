// The geometry of lines and areas, for tasks and closures alike.

/** @typedef {[number, number]} Point */

const METRES_PER_DEGREE = 111_195;

/** @type {WeakMap<Shape, {middle: Place, box: Place[]}>} */
const located = new WeakMap();

/**
 * Of a circle, its middle.
 * @param {Extent} extent
 */
export function cornersOf(extent) {
  if ("location" in extent) return [extent.location];
  return "line" in extent.shape ? extent.shape.line : extent.shape.area;
}

/**
 * A line, or an area's outline and then its holes.
 * @param {Shape} shape
 */
export const edgesOf = (shape) =>
  "line" in shape ? [shape.line] : [shape.area, ...(shape.holes ?? [])];

/**
 * Where a task's marker and name go.
 * @param {Task} task
 */
export const placeOf = (task) => (task.shape ? locate(task.shape).middle : task.location);

/**
 * Its place, or the south-west and north-east corners of a box round its shape.
 * @param {Task} task
 */
export const boxOf = (task) => (task.shape ? locate(task.shape).box : [task.location]);

/** @param {Shape} shape */
function locate(shape) {
  const known = located.get(shape);
  if (known) return known;
  const corners = cornersOf({ shape });
  const { point, place } = chartRound(corners[0]);
  const points = corners.map(point);
  const [xs, ys] = [0, 1].map((axis) => points.map((each) => each[axis]));
  /** @type {Point[]} */
  const box = [
    [Math.min(...xs), Math.max(...ys)],
    [Math.max(...xs), Math.min(...ys)],
  ];
  const half = Math.floor(points.length / 2);
  const [from, to] = "line" in shape ? [points[half - 1], points[half]] : box;
  const middle = place([(from[0] + to[0]) / 2, (from[1] + to[1]) / 2]);
  const found = { middle, box: box.map(place) };
  located.set(shape, found);
  return found;
}

/**
 * A flat chart, in metres or the plane's units. As on a screen, y grows to the south.
 * @param {Place} origin
 * @returns {{point: (place: Place) => Point, place: (point: Point) => Place}}
 */
export function chartRound(origin) {
  if ("x" in origin) {
    return {
      point: (at) => ("x" in at ? [at.x - origin.x, origin.y - at.y] : [0, 0]),
      place: ([x, y]) => ({ x: origin.x + x, y: origin.y - y }),
    };
  }
  const across = METRES_PER_DEGREE * Math.cos((origin.lat * Math.PI) / 180);
  /** @param {number} lon */
  const east = (lon) => ((lon - origin.lon + 540) % 360) - 180;
  return {
    point: (at) =>
      "lat" in at ? [east(at.lon) * across, (origin.lat - at.lat) * METRES_PER_DEGREE] : [0, 0],
    place: ([x, y]) => ({ lat: origin.lat - y / METRES_PER_DEGREE, lon: origin.lon + x / across }),
  };
}

/** @param {Place[]} line */
export const lengthOf = (line) =>
  line.slice(1).reduce((sum, to, n) => sum + Math.hypot(...chartRound(line[n]).point(to)), 0);

/**
 * Without its holes.
 * @param {Shape} shape
 */
export function areaOf(shape) {
  const { point } = chartRound(locate(shape).middle);
  const [whole, ...holes] = edgesOf(shape).map((corners) => {
    const points = corners.map(point);
    const twice = points.reduce((sum, [x, y], n) => {
      const [nextX, nextY] = points[(n + 1) % points.length];
      return sum + x * nextY - y * nextX;
    }, 0);
    return Math.abs(twice) / 2;
  });
  return holes.reduce((left, hole) => Math.max(0, left - hole), whole);
}

/**
 * How far a point is from the nearest point between two others.
 * @param {Point} point
 * @param {Point} from
 * @param {Point} to
 */
export function gapToSegment([x, y], [fromX, fromY], [toX, toY]) {
  const [dx, dy] = [toX - fromX, toY - fromY];
  const along = ((x - fromX) * dx + (y - fromY) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.max(0, Math.min(1, along));
  return Math.hypot(fromX + share * dx - x, fromY + share * dy - y);
}

/**
 * @param {CanvasPath} path
 * @param {Place[]} line
 * @param {(place: Place) => Point} point
 */
export function addLine(path, line, point) {
  line.forEach((corner, n) => (n ? path.lineTo(...point(corner)) : path.moveTo(...point(corner))));
}

/**
 * On the screen. Fill it by the rule "evenodd", which leaves the holes out.
 * @param {Extent} extent
 * @param {Pick<import("./map.js").Lens, "point" | "pixels">} lens
 */
export function outline(extent, lens, path = new Path2D()) {
  if ("location" in extent) {
    const { location, radius } = extent;
    path.arc(...lens.point(location), lens.pixels(radius, location), 0, 2 * Math.PI);
    return { path, isLine: false };
  }
  const isLine = "line" in extent.shape;
  for (const corners of edgesOf(extent.shape)) {
    addLine(path, corners, lens.point);
    if (!isLine) path.closePath();
  }
  return { path, isLine };
}

/**
 * A place itself, or a box round a line or an area.
 * @param {Place | Shape} ground
 */
export const boxRound = (ground) =>
  "line" in ground || "area" in ground ? locate(ground).box : [ground];
