// The map. Leaflet pans and zooms; the base map is painted on one canvas, and the fleet on another.

import { BaseMap, pixelsPerMetre } from "./basemap.js";
import { blank, element, find, oncePerFrame, write } from "./dom.js";
import { joined } from "./format.js";
import { paint } from "./paint.js";
import { boxOf, boxRound, gapToSegment, outline } from "./shapes.js";

/** @import { Fleet, Selection } from "./fleet.js" */

const STREET_ZOOM = 17;
const REACH_PIXELS = 14;
/** A shape that is selected is zoomed to, if it is smaller than this on the screen. */
const TINY_PIXELS = 24;

/**
 * Turns places into pixels for one frame.
 * @typedef {object} Lens
 * @property {number} width
 * @property {number} height
 * @property {(place: Place) => [number, number]} point
 * @property {(length: number, at: Place) => number} pixels
 * @property {(x: number, y: number) => Place} place
 */

/** @typedef {{ground: Place | Shape, adds: boolean, warns: boolean}} DraftRow */

/**
 * What a form is about to use.
 * @typedef {{place?: Place, extent?: Extent, closes?: boolean, rows?: DraftRow[]}} Draft
 */

export class FleetMap {
  #canvas = element("canvas", "fleet");
  #planar = false;
  /** Longitudes are taken within 180° of this one, so a fleet on the antimeridian stays whole. */
  #meridian = 0;
  /** It has been set up for the fleet's kind of coordinates. */
  #anchored = false;
  #following = true;
  #moving = false;
  /** @type {Fleet["jobs"] | undefined} */
  #jobs;
  /** So much is in view that the picture slides during a drag, and is repainted after it. */
  #crowded = false;
  /**
   * Each place at zoom 0.
   * @type {WeakMap<Place, L.Point>}
   */
  #projected = new WeakMap();
  /** @type {Selection} */
  #selection = {};
  /** @type {Draft} */
  #draft = {};
  #repaint = oncePerFrame(() => this.#paint());
  #fleet;
  #tiles;
  #base;
  #clicked;
  #map;

  /**
   * @param {Fleet} fleet
   * @param {Session} session
   * @param {(place: Place, hit: Selection) => void} clicked
   */
  constructor(fleet, { tiles, map }, clicked) {
    this.#fleet = fleet;
    this.#tiles = tiles;
    this.#base = new BaseMap(map);
    this.#clicked = clicked;
    this.#map = this.#open();
    new ResizeObserver(() => this.#resize()).observe(find("#map"));
    find("#map").addEventListener("keydown", ({ key, target, currentTarget }) => {
      if (key === "Enter" && target === currentTarget) this.#click(this.#map.getSize().divideBy(2));
    });
  }

  /**
   * @param {Selection} selection
   * @param {Draft} draft
   */
  show(selection, draft) {
    const same = this.#jobs === this.#fleet.jobs && this.#selection === selection;
    if (same && this.#draft === draft) return;
    this.#jobs = this.#fleet.jobs;
    this.#selection = selection;
    const hasNewRows = draft.rows !== undefined && draft !== this.#draft;
    this.#draft = draft;
    const place = this.#fleet.anyPlace ?? (draft.rows?.[0] && boxRound(draft.rows[0].ground)[0]);
    if (place && (!this.#anchored || this.#planar !== "x" in place)) {
      // Someone who has found a street for the first call stays there.
      const stays = !this.#following && !this.#planar && "lat" in place && this.#base.showsStreets;
      this.#anchored = true;
      this.#planar = "x" in place;
      this.#meridian = "lon" in place ? place.lon : 0;
      if (!stays) {
        this.#map.remove();
        this.#map = this.#open();
        this.frameAll();
      }
    }
    if (hasNewRows) this.frameAll();
    const bounds = this.#following ? this.#bounds() : undefined;
    if (bounds && !this.#map.getBounds().contains(bounds)) this.frameAll();
    if (!this.#moving) this.#repaint();
  }

  /** Shows an import's rows, or the whole fleet, or the whole map, and keeps it in view until the user moves away. */
  frameAll() {
    const bounds = this.#bounds();
    if (bounds) {
      const onePlace = bounds.getNorthEast().equals(bounds.getSouthWest());
      const maxZoom = this.#planar
        ? onePlace
          ? 2
          : 20
        : onePlace
          ? this.#base.extent
            ? 15
            : 13
          : STREET_ZOOM;
      this.#map.fitBounds(bounds, { padding: [50, 50], maxZoom, animate: false });
    } else if (this.#base.extent && !this.#planar) {
      this.#map.fitBounds(this.#base.extent, { animate: false });
    }
    this.#following = true;
  }

  #bounds() {
    const tasks = [...this.#fleet.tasks.values()];
    const rows = this.#draft.rows?.flatMap(({ ground }) => boxRound(ground)) ?? [];
    const places = rows.length
      ? rows
      : [
          ...tasks.flatMap(boxOf),
          ...tasks.flatMap((task) => task.dropoff?.location ?? []),
          ...[...this.#fleet.agents.values()].flatMap((state) => state.position ?? []),
        ];
    return places.length ? L.latLngBounds(places.map((place) => this.#latLng(place))) : undefined;
  }

  #resize() {
    const following = this.#following;
    this.#map.invalidateSize({ pan: false });
    if (following) this.frameAll();
  }

  /**
   * Moves only if a place is out of view, or a shape is not all in view or too small to see.
   * @param {Place[]} box
   */
  reveal(box) {
    const bounds = L.latLngBounds(box.map((place) => this.#latLng(place)));
    const isInView = this.#map.getBounds().contains(bounds);
    if (box.length === 1) {
      if (!isInView) this.#map.panTo(bounds.getCenter(), { animate: false });
      return;
    }
    const [from, to] = box.map((place) => L.point(this.#lens().point(place)));
    if (isInView && from.distanceTo(to) >= TINY_PIXELS) return;
    const maxZoom = this.#planar ? 20 : STREET_ZOOM;
    this.#map.fitBounds(bounds, { padding: [50, 50], maxZoom, animate: false });
  }

  /**
   * Goes there, and close enough to read the streets.
   * @param {Place} place
   */
  visit(place) {
    const zoom = Math.max(this.#map.getZoom(), STREET_ZOOM);
    this.#map.setView(this.#latLng(place), zoom, { animate: false });
  }

  /** Keeps the view still, so that nothing moves under a click. */
  hold() {
    this.#following = false;
  }

  #open() {
    const map = L.map("map", {
      crs: this.#planar ? L.CRS.Simple : L.CRS.EPSG3857,
      minZoom: this.#planar ? -34 : 1,
      maxZoom: 20,
      zoomSnap: 0.25,
      zoomAnimation: false,
      attributionControl: false,
    }).setView([20, 0], 2);
    this.#projected = new WeakMap();
    const tiles = this.#planar ? undefined : this.#tiles;
    if (tiles) L.tileLayer(tiles.url, { maxNativeZoom: tiles.max_zoom, maxZoom: 20 }).addTo(map);
    if (!this.#planar) {
      this.#base.addTo(map);
      L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    }
    map.getPanes().overlayPane.append(this.#canvas);
    map.on("movestart", () => ([this.#following, this.#moving] = [false, true]));
    map.on("moveend", () => (this.#moving = false));
    map.on("move", () => this.#crowded || this.#repaint());
    map.on("moveend resize", this.#repaint);
    map.on("click", ({ containerPoint }) => this.#click(containerPoint));
    return map;
  }

  /** @param {L.Point} point */
  #click({ x, y }) {
    this.#clicked(this.#lens().place(x, y), this.#nearest(x, y));
  }

  /** @param {Place} place */
  #latLng(place) {
    if ("x" in place) return L.latLng(place.y, place.x);
    return L.latLng(place.lat, place.lon - 360 * Math.round((place.lon - this.#meridian) / 360));
  }

  /** @returns {Lens} */
  #lens() {
    const map = this.#map;
    const scale = 2 ** map.getZoom();
    const corner = map.getPixelBounds().getTopLeft();
    return {
      width: map.getSize().x,
      height: map.getSize().y,
      point: (place) => {
        let point = this.#projected.get(place);
        if (!point) this.#projected.set(place, (point = map.project(this.#latLng(place), 0)));
        return [point.x * scale - corner.x, point.y * scale - corner.y];
      },
      pixels: (length, at) => {
        if ("x" in at) return length * scale;
        return length * pixelsPerMetre(map.getZoom(), at.lat);
      },
      place: (x, y) => {
        const at = map.containerPointToLatLng([x, y]);
        return this.#planar ? { x: at.lng, y: at.lat } : { lat: at.lat, lon: at.wrap().lng };
      },
    };
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  #nearest(x, y) {
    const lens = this.#lens();
    let best = { gap: REACH_PIXELS, hit: /** @type {Selection} */ ({}) };
    /** @type {(place: Place | undefined, hit: Selection) => void} */
    const consider = (place, hit) => {
      const [px, py] = place ? lens.point(place) : [Infinity, Infinity];
      const gap = Math.hypot(px - x, py - y);
      if (gap < best.gap) best = { gap, hit };
    };
    for (const [agent, { position }] of this.#fleet.agents) consider(position, { agent });
    const tasks = [...this.#fleet.tasks.values()];
    for (const task of tasks) if (!task.shape) consider(task.location, { task: task.id });
    if (best.gap < REACH_PIXELS) return best.hit;
    const pen = blank(element("canvas", ""), 1, 1);
    Object.assign(pen, { lineWidth: REACH_PIXELS }).resetTransform();
    const closure = [...this.#fleet.closures.values()].find((each) => {
      const { path, isLine } = outline(each, lens);
      return pen.isPointInStroke(path, x, y) || (!isLine && pen.isPointInPath(path, x, y));
    });
    if (closure) return { closure: closure.id };
    // The nearest line, or else the smallest area, so that one inside another can be picked.
    let smallest = { span: Infinity, hit: /** @type {Selection} */ ({}) };
    for (const task of tasks) {
      const { shape, id } = task;
      if (shape && "line" in shape) {
        const points = shape.line.map(lens.point);
        for (let next = 1; next < points.length; next++) {
          const gap = gapToSegment([x, y], points[next - 1], points[next]);
          if (gap < best.gap) best = { gap, hit: { task: id } };
        }
      } else if (shape) {
        const [from, to] = boxOf(task).map((corner) => L.point(lens.point(corner)));
        const [span, { path }] = [from.distanceTo(to), outline({ shape }, lens)];
        const isHit = pen.isPointInStroke(path, x, y) || pen.isPointInPath(path, x, y, "evenodd");
        if (isHit && span < smallest.span) smallest = { span, hit: { task: id } };
      }
    }
    return best.gap < REACH_PIXELS ? best.hit : smallest.hit;
  }

  #paint() {
    const lens = this.#lens();
    const pen = blank(this.#canvas, lens.width, lens.height);
    Object.assign(this.#canvas.style, { width: `${lens.width}px`, height: `${lens.height}px` });
    L.DomUtil.setPosition(this.#canvas, this.#map.containerPointToLayerPoint([0, 0]));
    this.#crowded = paint({
      pen,
      lens,
      fleet: this.#fleet,
      selection: this.#selection,
      draft: this.#draft,
      hasGround: this.#base.showsStreets || this.#base.showsCountries,
    });
    const credits = this.#planar ? [] : [...this.#base.credits, this.#tiles?.attribution];
    write(find("#attribution"), joined(...new Set(credits)));
  }
}
