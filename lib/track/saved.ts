import { InputError } from "../base/errors.js";
import { isGeodetic } from "../base/geodesy.js";
import type { Grid } from "../base/grid.js";
import { type NpyArray, writeNpz } from "../base/npz.js";
import { npzMap, numbersOf, sideInFloat32 } from "./formats/autorally-map.js";
import { cellHeight, cellWidth } from "./geometry/cost-grid.js";
import { type Line, loopLength } from "./geometry/line.js";
import { FREE, OCCUPIED, type Picture, UNKNOWN } from "./geometry/picture.js";
import type { Track, TrackData } from "./track.js";

const VERSION = 1;
/** Past this, float32 bounds would lose a millimetre, so the map is saved relative to an offset. */
const MAX_PLAIN_COORDINATE_M = 8192;

function float32(...values: number[]): NpyArray {
  return { shape: [values.length], values: Float32Array.from(values) };
}

function float64(...values: number[]): NpyArray {
  return { shape: [values.length], values: Float64Array.from(values) };
}

/** The resolution from which AutoRally, which truncates in float32, works out this map's size. */
function resolutionOf(map: Grid, [xMin, xMax, yMin, yMax]: readonly number[]): number {
  let pixelsPerM = Math.fround(1 / Math.min(cellWidth(map), cellHeight(map)));
  while (
    sideInFloat32(xMin, xMax, pixelsPerM) < map.columns ||
    sideInFloat32(yMin, yMax, pixelsPerM) < map.rows
  )
    pixelsPerM = Math.fround(pixelsPerM * (1 + 2 ** -22));
  return pixelsPerM;
}

/** Writes an AutoRally cost map, with further keys for all else that a track has. */
export function saveTrack(file: string, track: Track): void {
  const { map, centreLine, origin, defaultBody, walls } = track;
  const far = [map.xMin, map.xMax, map.yMin, map.yMax].some(
    (bound) => Math.abs(bound) > MAX_PLAIN_COORDINATE_M,
  );
  const [offsetX, offsetY] = far ? [Math.floor(map.xMin), Math.floor(map.yMin)] : [0, 0];
  const bounds = [map.xMin - offsetX, map.xMax - offsetX, map.yMin - offsetY, map.yMax - offsetY];
  const unused = { shape: [map.values.length], values: new Float32Array(map.values.length) };
  const count = centreLine.x.length;
  const points = Float64Array.from({ length: 2 * count }, (_, at) =>
    at % 2 === 0 ? centreLine.x[at >> 1] - offsetX : centreLine.y[at >> 1] - offsetY,
  );
  const arrays = new Map<string, NpyArray>([
    ["xBounds", float32(...bounds.slice(0, 2))],
    ["yBounds", float32(...bounds.slice(2))],
    ["pixelsPerMeter", float32(resolutionOf(map, bounds))],
    ["channel0", { shape: [map.values.length], values: map.values }],
    ["channel1", unused],
    ["channel2", unused],
    ["channel3", unused],
    ["version", float64(VERSION)],
    ["offset", float64(offsetX, offsetY)],
    ["centreLine", { shape: [count, 2], values: points }],
    ["body", float64(defaultBody.lengthM, defaultBody.widthM, defaultBody.marginM)],
  ]);
  if (origin) arrays.set("origin", float64(origin.lat, origin.lon, origin.alt));
  if (walls) {
    arrays.set("walls", { shape: [walls.rows, walls.columns], values: Float32Array.from(walls.cells) });
    arrays.set("wallsFrame", float64(walls.x, walls.y, walls.yaw, walls.cellM));
  }
  writeNpz(file, arrays);
}

function savedCentreLine(file: string, array: NpyArray | undefined, offsetX: number, offsetY: number): Line {
  if (array?.shape.length === 2 && array.shape[1] === 2 && array.shape[0] >= 3) {
    const axis = (index: number, offset: number): Float64Array =>
      Float64Array.from({ length: array.shape[0] }, (_, at) => array.values[2 * at + index] + offset);
    const line = { x: axis(0, offsetX), y: axis(1, offsetY) };
    if (loopLength(line) > 0 && array.values.every(Number.isFinite)) return line;
  }
  throw new InputError(`${file}: centreLine must be rows of finite x and y. Save the track again.`);
}

function savedWalls(file: string, arrays: ReadonlyMap<string, NpyArray>): Picture | undefined {
  const walls = arrays.get("walls");
  if (!walls) return undefined;
  const [x, y, yaw, cellM] = numbersOf(file, arrays, "wallsFrame", 4);
  const [rows, columns] = walls.shape;
  const isCell = (value: number): boolean => value === FREE || value === OCCUPIED || value === UNKNOWN;
  if (walls.shape.length === 2 && cellM > 0 && walls.values.every(isCell))
    return { columns, rows, cells: Uint8Array.from(walls.values), cellM, x, y, yaw };
  throw new InputError(
    `${file}: walls must be rows of 0, 1 and 2, in cells of some size. Save the track again.`,
  );
}

/** The inverse of `saveTrack`. */
export function savedTrack(file: string, arrays: ReadonlyMap<string, NpyArray>): Omit<TrackData, "name"> {
  const [version] = numbersOf(file, arrays, "version", 1);
  if (version !== VERSION)
    throw new InputError(
      `${file} is a track of version ${version}, but this mppi reads version ${VERSION}. Update mppi.`,
    );
  const map = npzMap(file, arrays);
  const [x, y] = numbersOf(file, arrays, "offset", 2);
  const [lengthM, widthM, marginM] = numbersOf(file, arrays, "body", 3).map(Math.abs);
  const [lat, lon, alt] = arrays.has("origin") ? numbersOf(file, arrays, "origin", 3) : [];
  const origin = lat === undefined ? undefined : { lat, lon, alt };
  if (origin && !isGeodetic(origin))
    throw new InputError(`${file}: origin must be a latitude, longitude and altitude. Save the track again.`);
  return {
    map: { ...map, xMin: map.xMin + x, xMax: map.xMax + x, yMin: map.yMin + y, yMax: map.yMax + y },
    centreLine: savedCentreLine(file, arrays.get("centreLine"), x, y),
    origin,
    defaultBody: { lengthM, widthM, marginM },
    walls: savedWalls(file, arrays),
  };
}
