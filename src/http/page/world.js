// The world's coasts and borders, from Natural Earth. They are a kilometre or two out, which would
// put a street into the sea, so they fade as the view closes in.

import { json } from "./api.js";
import { NIGHT } from "./markers.js";
import { LAND, WATER } from "./style.js";

/** @import { Sheet } from "./basemap.js" */

/**
 * TopoJSON: countries share their arcs, and `~n` is arc `n` backwards.
 * @typedef {object} Atlas
 * @property {{scale: number[], translate: number[]}} transform
 * @property {number[][][]} arcs
 * @property {{countries: {geometries: Country[]}}} objects
 * @typedef {{type: "Polygon", arcs: number[][]} | {type: "MultiPolygon", arcs: number[][][]}} Country
 */

const LAST_CLEAR_ZOOM = 9.5;
const FADED_ZOOM = 12;

/** @param {number} zoom */
export const worldStrength = (zoom) =>
  Math.max(0, Math.min(1, (FADED_ZOOM - zoom) / (FADED_ZOOM - LAST_CLEAR_ZOOM)));

export class World {
  /**
   * Each in the pixels of zoom 0.
   * @type {{path: Path2D, bounds: L.Bounds}[]}
   */
  #lands = [];
  #borders = new Path2D();

  /** @param {() => void} loaded */
  constructor(loaded) {
    // The page is of use without it.
    json("assets/vendor/world-atlas/countries-50m.json").then(
      (atlas) => (this.#read(atlas), loaded()),
      () => {},
    );
  }

  /** @param {Sheet} sheet */
  paintLand(sheet) {
    const { pen, bounds, zoom } = sheet;
    const { x: width, y: height } = bounds.getSize();
    if (!this.#lands.length || !worldStrength(zoom)) return;
    Object.assign(pen, { fillStyle: WATER }).fillRect(0, 0, width, height);
    this.#eachCopy(sheet, (shift, scale) => {
      const corners = [bounds.getTopLeft(), bounds.getBottomRight()];
      const view = L.bounds(corners.map((corner) => corner.divideBy(scale).subtract([shift, 0])));
      const path = new Path2D();
      for (const land of this.#lands) if (land.bounds.intersects(view)) path.addPath(land.path);
      Object.assign(pen, { fillStyle: LAND }).fill(path);
    });
    Object.assign(pen, { fillStyle: NIGHT, globalAlpha: 1 - worldStrength(zoom) });
    pen.fillRect(0, 0, width, height);
    pen.globalAlpha = 1;
  }

  /** @param {Sheet} sheet */
  paintBorders(sheet) {
    this.#eachCopy(sheet, (_, scale) => {
      sheet.pen.globalAlpha = worldStrength(sheet.zoom);
      Object.assign(sheet.pen, { strokeStyle: "#5a5470", lineWidth: 1 / scale });
      sheet.pen.stroke(this.#borders);
    });
  }

  /**
   * The world repeats to the east and the west.
   * @param {Sheet} sheet
   * @param {(shift: number, scale: number) => void} paint
   */
  #eachCopy({ pen, zoom, bounds }, paint) {
    if (!worldStrength(zoom)) return;
    const scale = 2 ** zoom;
    const [west, east] = [bounds.getTopLeft().x / scale, bounds.getBottomRight().x / scale];
    // Russia and Fiji reach into the next copy.
    for (let shift = 256 * Math.floor(west / 256 - 0.1); shift < east + 25; shift += 256) {
      pen.save();
      pen.transform(
        scale,
        0,
        0,
        scale,
        shift * scale - bounds.getTopLeft().x,
        -bounds.getTopLeft().y,
      );
      paint(shift, scale);
      pen.restore();
    }
  }

  /** @param {Atlas} atlas */
  #read({ transform: { scale, translate }, arcs, objects }) {
    const lines = arcs.map((steps) => {
      let [lon, lat] = translate;
      return steps.map(([east, north]) =>
        L.latLng((lat += north * scale[1]), (lon += east * scale[0])),
      );
    });
    const rings = objects.countries.geometries.flatMap((country) =>
      country.type === "Polygon" ? country.arcs : country.arcs.flat(),
    );
    this.#lands = rings.map((ring) => {
      const points = project(ring.flatMap((n) => (n < 0 ? [...lines[~n]].reverse() : lines[n])));
      // Antarctica's coast goes once round the pole.
      const [first, last] = [points[0], points[points.length - 1]];
      if (Math.abs(first.x - last.x) > 128)
        points.push(L.point(last.x, 256), L.point(first.x, 256));
      return { path: trace(new Path2D(), points), bounds: L.bounds(points) };
    });
    // A border is an arc that two countries share, one of them backwards.
    const used = new Set(rings.flat());
    for (const n of used) if (n < 0 && used.has(~n)) trace(this.#borders, project(lines[~n]));
  }
}

/**
 * A line that crosses the antimeridian carries on beyond it.
 * @param {L.LatLng[]} line
 */
function project(line) {
  let lon = line[0].lng;
  return line.map(({ lat, lng }) => {
    lon = lng - 360 * Math.round((lng - lon) / 360);
    return L.CRS.EPSG3857.latLngToPoint(L.latLng(lat, lon), 0);
  });
}

/**
 * @param {Path2D} path
 * @param {L.Point[]} points
 */
function trace(path, points) {
  points.forEach(({ x, y }, index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
}
