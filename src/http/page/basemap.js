// The ground under the fleet: the world's coasts, and the daemon's own map where it has one.
// It is painted on a sheet somewhat larger than the view, which slides while the map is dragged.

import { blank, element, oncePerFrame } from "./dom.js";
import { writeLabels } from "./labels.js";
import { LAND, SHAPES, widthOf } from "./style.js";
import { SIDE, Tiles } from "./tiles.js";
import { World, worldStrength } from "./world.js";

/** @import { Address, Tile } from "./tiles.js" */

/**
 * @typedef {object} Sheet
 * @property {CanvasRenderingContext2D} pen
 * @property {number} zoom
 * @property {L.Bounds} bounds Its place among the pixels of the whole world.
 * @property {number} metre In pixels.
 */

const EQUATOR_METRES = 40_075_017;
const MARGIN = 200;
/** From this tile zoom on, the map's own coast replaces the world's. */
const FIRST_COAST = 7;
const DEEPEST = 18;

/**
 * @param {number} zoom
 * @param {number} lat
 */
export const pixelsPerMetre = (zoom, lat) =>
  (2 ** zoom * 256) / (EQUATOR_METRES * Math.cos((lat * Math.PI) / 180));

export class BaseMap {
  #canvas = element("canvas", "ground");
  #repaint = oncePerFrame(() => this.#paint());
  #world = new World(this.#repaint);
  /** @type {L.Map | undefined} */
  #map;
  /** @type {Sheet | undefined} */
  #sheet;
  /** @type {Set<Label>} */
  #written = new Set();
  #tiles;
  /** What the daemon's map covers. */
  extent;

  /** @param {Session["map"]} own */
  constructor(own) {
    this.#tiles = own && new Tiles(own.edition, this.#repaint);
    this.extent = own && L.latLngBounds(own.extent.map(({ lat, lon }) => L.latLng(lat, lon)));
  }

  /** @param {L.Map} map On the globe. */
  addTo(map) {
    this.#map = map;
    // Under any raster tiles, so that it shows when their server is gone.
    map.createPane("ground").append(this.#canvas);
    map.on("move", () => this.#sheet?.bounds.contains(map.getPixelBounds()) || this.#repaint());
    map.on("moveend resize", this.#repaint);
    map.on("unload", () => (this.#map = undefined));
    this.#repaint();
  }

  get showsStreets() {
    return Boolean(this.extent && this.#map?.getBounds().intersects(this.extent));
  }

  get showsCountries() {
    return this.#map !== undefined && this.#map.getZoom() < FIRST_COAST;
  }

  get credits() {
    if (!this.#map) return [];
    const rough = worldStrength(this.#map.getZoom()) ? ["Rough coasts: Natural Earth"] : [];
    return this.extent ? [...rough, "© OpenStreetMap contributors"] : rough;
  }

  #paint() {
    const map = this.#map;
    if (!map) return;
    const [zoom, view] = [map.getZoom(), map.getPixelBounds()];
    const corner = view.getTopLeft().subtract([MARGIN, MARGIN]);
    // Twenty pixels are a whole number of the screen's own at any usual density, so nothing blurs.
    const size = view
      .getSize()
      .add([2 * MARGIN, 2 * MARGIN])
      .divideBy(20)
      .ceil()
      .multiplyBy(20);
    const sheet = (this.#sheet = {
      pen: blank(this.#canvas, size.x, size.y),
      zoom,
      bounds: L.bounds(corner, corner.add(size)),
      metre: pixelsPerMetre(zoom, map.getCenter().lat),
    });
    Object.assign(this.#canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(this.#canvas, corner.subtract(map.getPixelOrigin()));
    this.#world.paintLand(sheet);
    const labels = this.#paintOwn(sheet, map);
    this.#world.paintBorders(sheet);
    this.#written = writeLabels(sheet, labels, this.#written);
  }

  /**
   * Paints the shapes of the daemon's map, and returns the names that go with them.
   * @param {Sheet} sheet
   * @param {L.Map} map
   */
  #paintOwn(sheet, map) {
    const [tiles, { extent }] = [this.#tiles, this];
    if (!tiles || !extent) return [];
    const { pen, bounds, zoom } = sheet;
    // A tile is made to be 512 pixels wide.
    const z = Math.max(0, Math.min(DEEPEST, Math.round(zoom) - 1));
    const covered = L.bounds(
      map.project(extent.getNorthWest()),
      map.project(extent.getSouthEast()),
    );
    const addresses = tilesUnder(sheet, z).filter((at) => placeOf(sheet, at).intersects(covered));
    tiles.want(addresses);
    pen.save();
    clipTo(sheet, covered);
    if (z >= FIRST_COAST)
      Object.assign(pen, { fillStyle: LAND }).fillRect(
        0,
        0,
        bounds.getSize().x,
        bounds.getSize().y,
      );
    for (const address of addresses) {
      pen.save();
      clipTo(sheet, placeOf(sheet, address));
      for (const [at, tile] of bestFor(tiles, address)) paintTile(sheet, at, tile);
      pen.restore();
    }
    pen.restore();
    return addresses.flatMap((address) => {
      const { x, y, unit } = frameOf(sheet, address);
      return (tiles.get(address)?.labels ?? []).map((label) => ({
        label,
        x: x + label.at[0] * unit,
        y: y + label.at[1] * unit,
        along: label.along?.map((length) => length * unit),
      }));
    });
  }
}

/**
 * From the middle outwards.
 * @param {Sheet} sheet
 * @param {number} z
 */
function tilesUnder({ bounds, zoom }, z) {
  const side = 256 * 2 ** (zoom - z);
  const [first, last] = [bounds.getTopLeft(), bounds.getBottomRight()].map((corner) =>
    corner.divideBy(side).floor(),
  );
  const addresses = [];
  for (let y = Math.max(0, first.y); y <= Math.min(last.y, 2 ** z - 1); y++)
    for (let x = first.x; x <= last.x; x++) addresses.push({ z, x, y });
  const middle = bounds.getCenter().divideBy(side);
  /** @param {Address} address */
  const gap = ({ x, y }) => middle.distanceTo([x + 0.5, y + 0.5]);
  return addresses.sort((a, b) => gap(a) - gap(b));
}

/**
 * The tile itself or, until it arrives, a coarser one or the finer ones.
 * @param {Tiles} tiles
 * @param {Address} address
 * @returns {[Address, Tile][]}
 */
function bestFor(tiles, { z, x, y }) {
  for (let up = 0; up <= Math.min(z, 5); up++) {
    const at = { z: z - up, x: x >> up, y: y >> up };
    const tile = tiles.get(at);
    if (tile) return [[at, tile]];
  }
  return [0, 1, 2, 3].flatMap((quarter) => {
    const at = { z: z + 1, x: 2 * x + (quarter & 1), y: 2 * y + (quarter >> 1) };
    const tile = tiles.get(at);
    return tile ? [[at, tile]] : [];
  });
}

/**
 * Among the pixels of the whole world.
 * @param {Sheet} sheet
 * @param {Address} address
 */
function placeOf({ zoom }, { z, x, y }) {
  const side = 256 * 2 ** (zoom - z);
  return L.bounds([x * side, y * side], [(x + 1) * side, (y + 1) * side]);
}

/**
 * Where a tile's corner is on the sheet, and the pixels in one of its units.
 * @param {Sheet} sheet
 * @param {Address} address
 */
function frameOf(sheet, address) {
  const place = placeOf(sheet, address);
  const { x, y } = place.getTopLeft().subtract(sheet.bounds.getTopLeft());
  return { x, y, unit: place.getSize().x / SIDE };
}

/**
 * Cuts between the screen's own pixels, so that no seam shows where two tiles meet.
 * @param {Sheet} sheet
 * @param {L.Bounds} box
 */
function clipTo({ pen, bounds }, box) {
  const [from, to] = [box.getTopLeft(), box.getBottomRight()].map((corner) =>
    corner
      .subtract(bounds.getTopLeft())
      .multiplyBy(devicePixelRatio)
      .round()
      .divideBy(devicePixelRatio),
  );
  pen.beginPath();
  pen.rect(from.x, from.y, to.x - from.x, to.y - from.y);
  pen.clip();
}

/**
 * @param {Sheet} sheet
 * @param {Address} address
 * @param {Tile} tile
 */
function paintTile(sheet, address, { paths }) {
  const { pen, metre } = sheet;
  const { x, y, unit } = frameOf(sheet, address);
  pen.save();
  pen.transform(unit, 0, 0, unit, x, y);
  for (const [kind, look] of Object.entries(SHAPES)) {
    const path = paths.get(kind);
    if (!path) continue;
    if ("fill" in look) {
      Object.assign(pen, { fillStyle: look.fill }).fill(path);
      continue;
    }
    pen.setLineDash(look.dashes?.map((length) => length / unit) ?? []);
    pen.lineCap = look.dashes ? "butt" : "round";
    Object.assign(pen, { strokeStyle: look.stroke, lineWidth: widthOf(look, metre) / unit });
    pen.stroke(path);
  }
  pen.restore();
}
