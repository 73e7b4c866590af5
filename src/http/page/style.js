// How the base map looks: greys and dark blues, which leave every bright colour to the fleet.

export const LAND = "#161c26";
export const WATER = "#0e2a40";
const STREAM = "#1d4868";
/** What is covered of a shape lies on the ground too: by GPS, and on a crew's word. */
export const [BY_TRACK, BY_REPORT] = ["#2fe06f", "#ffd84d"];

/**
 * A line is as wide as the thing itself, but no thinner than `pixels`, and narrower from very close.
 * @typedef {{fill: string} | Stroke} Look
 * @typedef {{stroke: string, pixels: number, metres?: number, dashes?: number[]}} Stroke
 */

/**
 * From the bottom layer up.
 * @type {Record<string, Look>}
 */
export const SHAPES = {
  sea: { fill: WATER },
  island: { fill: LAND },
  green: { fill: "#172620" },
  water: { fill: WATER },
  shore: { stroke: STREAM, pixels: 1 },
  stream: { stroke: STREAM, pixels: 0.8, metres: 2 },
  river: { stroke: STREAM, pixels: 1.4, metres: 5 },
  building: { fill: "#202835" },
  ferry: { stroke: "#2f6188", pixels: 1, dashes: [5, 6] },
  tunnel: { stroke: "#343e4e", pixels: 1.4, metres: 3, dashes: [4, 5] },
  rail: { stroke: "#3b3a4b", pixels: 1, dashes: [9, 3] },
  path: { stroke: "#37414e", pixels: 0.8, dashes: [2, 3] },
  lane: { stroke: "#2e3847", pixels: 0.8, metres: 3.5 },
  street: { stroke: "#384456", pixels: 0.9, metres: 7 },
  tertiary: { stroke: "#3f4b5e", pixels: 1.3, metres: 8 },
  secondary: { stroke: "#475468", pixels: 1.7, metres: 9 },
  primary: { stroke: "#565a66", pixels: 2.1, metres: 10 },
  motorway: { stroke: "#6b6259", pixels: 2.5, metres: 12 },
};

const ROAD = { size: 11, colour: "#a3b0c2" };

/**
 * Where two names would overlap, the kind that is listed first stays.
 * @type {Record<string, {size: number, colour: string, face?: string}>}
 */
export const NAMES = {
  city: { size: 15, colour: "#c3cddb", face: "600" },
  town: { size: 13, colour: "#b4c0d0", face: "600" },
  village: { size: 12, colour: "#a3b0c2" },
  hospital: { size: 11, colour: "#c79a9a" },
  district: { size: 12, colour: "#8f9db2", face: "600" },
  motorway: ROAD,
  primary: ROAD,
  secondary: ROAD,
  tertiary: ROAD,
  hamlet: { size: 11, colour: "#8f9db2" },
  street: { ...ROAD, colour: "#93a1b5" },
  river: { size: 11, colour: "#6a9cc4", face: "italic" },
  water: { size: 11, colour: "#6a9cc4", face: "italic" },
  lane: { size: 10, colour: "#8593a7" },
  green: { size: 11, colour: "#6f9a82", face: "italic" },
  landmark: { size: 10, colour: "#8b8fa8" },
  stream: { size: 10, colour: "#6a9cc4", face: "italic" },
  path: { size: 10, colour: "#7a879a" },
  house: { size: 10, colour: "#7a879a" },
};

/**
 * @param {Stroke} look
 * @param {number} metre In pixels.
 */
export const widthOf = ({ pixels, metres = 0 }, metre) =>
  Math.max(pixels, metres * Math.min(metre, 0.8 * Math.sqrt(metre)));
