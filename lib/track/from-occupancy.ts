import { InputError } from "../base/errors.js";
import { sampleGrid } from "../base/grid.js";
import { median } from "../base/math.js";
import { sweep } from "./from-centre-line.js";
import { type Blob, takeBlob, takeBlobs } from "./geometry/cells.js";
import { startOnStraight, tidy } from "./geometry/centre-line.js";
import { type Corridor, findCorridors } from "./geometry/corridors.js";
import { type Build, forEachCell, MAX_COST, place, WALL_COST } from "./geometry/cost-grid.js";
import { counterClockwise, loopLength } from "./geometry/line.js";
import {
  cellAt,
  centresOf,
  clearanceAt,
  explored,
  FREE,
  OCCUPIED,
  type Picture,
  toCell,
  toWorld,
  UNKNOWN,
} from "./geometry/picture.js";
import type { TrackData, TrackShape } from "./track.js";

/** No 1:10 car passes through less. */
const LEAST_WIDTH_M = 0.4;

/** How large a patch may be and still count as noise. */
interface Speckle {
  readonly extentM: number;
  readonly areaM2: number;
  /** Of a patch that was never seen, with no obstacle in it. */
  readonly unseenExtentM: number;
}

/** Tried in turn, because a dotted wall or a row of cones looks like speckle too. */
const SPECKLE: readonly Speckle[] = [
  { extentM: 0.35, areaM2: 0.03, unseenExtentM: 0.6 },
  { extentM: 0.1, areaM2: 0.01, unseenExtentM: 0.1 },
  { extentM: 0, areaM2: 0, unseenExtentM: 0 },
];

/** How much better a loop must score to win, when it was found by erasing less speckle. */
const CLEARLY_BETTER = 1.5;

/** A loop with this evenness of width is taken at once, without trying the other limits on speckle. */
const PLAINLY_A_TRACK = 0.99;

/** An infield that is less far round than this is a post or a speck. */
const LEAST_INFIELD_M = 2;

type Point = readonly [x: number, y: number];

interface Choice {
  readonly walls: Picture;
  readonly corridor: Corridor;
  /** Another loop is nearly as good. */
  readonly contested: boolean;
}

function isSpeck({ extent, size, kinds }: Blob, cellM: number, speckle: Speckle): boolean {
  const atMost = (cells: number, limit: number): boolean =>
    limit > 0 && cells <= Math.max(1, Math.round(limit));
  if (kinds === UNKNOWN) return atMost(extent, speckle.unseenExtentM / cellM);
  return atMost(extent, speckle.extentM / cellM) && atMost(size, speckle.areaM2 / cellM ** 2);
}

/** Whether a point is within `share` of the way from a corridor's line to its walls. */
function contains({ line, clearance }: Corridor, walls: Picture, [x, y]: Point, share: number): boolean {
  const { column, row } = toCell(walls, x, y);
  return clearance.some((cells, at) => Math.hypot(line.x[at] - column, line.y[at] - row) <= share * cells);
}

function chooseLoop(walls: Picture, start: Point | undefined): Choice | undefined {
  const corridors = findCorridors(walls, Math.max(LEAST_WIDTH_M / 2 / walls.cellM, 1) + 0.5).filter(
    (corridor) => start === undefined || contains(corridor, walls, start, 1),
  );
  const scoring = (share: number): Corridor[] =>
    corridors.filter(({ score }) => score >= share * corridors[0].score);
  // SLAM puts (0, 0) where the car set off, which is most likely on the track.
  const driven = scoring(0.25).find((corridor) => contains(corridor, walls, [0, 0], 0.7));
  // The room round a track is a longer loop, but its width varies more.
  const rivals = scoring(0.5).sort((a, b) => b.evenness - a.evenness);
  const corridor: Corridor | undefined = driven ?? rivals[0];
  return corridor && { walls, corridor, contested: rivals.some((rival) => rival !== corridor) };
}

function chooseThroughSpeckle(picture: Picture, start: Point | undefined): Choice | undefined {
  const blobs = takeBlobs({ ...picture, cells: picture.cells.slice() });
  let best: Choice | undefined;
  let lastCount = -1;
  for (const speckle of SPECKLE) {
    const specks = blobs.filter((blob) => isSpeck(blob, picture.cellM, speckle));
    if (specks.length === lastCount) continue;
    lastCount = specks.length;
    const walls = specks.length > 0 ? { ...picture, cells: picture.cells.slice() } : picture;
    for (const { seed } of specks) takeBlob(walls, seed);
    const choice = chooseLoop(walls, start);
    if (choice && choice.corridor.score > CLEARLY_BETTER * (best?.corridor.score ?? 0)) best = choice;
    if (best && best.corridor.evenness > PLAINLY_A_TRACK) break;
  }
  return best;
}

/** The track that a disc sweeps out as it rolls between the walls. A disc cannot leak through a gap in one. */
export function alongCorridor(walls: Picture, corridor: Corridor, build: Build): Required<TrackShape> {
  const halfWidthM = median(corridor.clearance) * walls.cellM;
  const centreLine = startOnStraight(counterClockwise(tidy(toWorld(walls, corridor.line), halfWidthM)));
  const halfWidthsM = centreLine.x.map((x, at) => clearanceAt(walls, x, centreLine.y[at]));
  const map = sweep(centreLine, halfWidthsM, build);
  const { values } = map;
  forEachCell(map, map, (cell, x, y) => {
    if (values[cell] < MAX_COST && walls.cells[cellAt(walls, x, y)] !== FREE)
      values[cell] = Math.max(values[cell], WALL_COST);
  });
  return { map, centreLine };
}

/** A line that keeps a distance from something is longer than that thing's outline by a circle of that radius. */
function infieldM({ walls, corridor: { line, clearance } }: Choice): number {
  const meanClearance = clearance.reduce((sum, cells) => sum + cells) / clearance.length;
  return (loopLength(tidy(line, meanClearance)) - 2 * Math.PI * meanClearance) * walls.cellM;
}

/** Finds the drivable loop of an occupancy map: the one through `start`, or else the most like a track. */
export function fromOccupancy(
  whole: Picture,
  start: Point | undefined,
  build: Build,
): TrackShape & Pick<TrackData, "walls"> {
  const picture = explored(whole);
  const choice = chooseThroughSpeckle(picture, start);
  if (choice === undefined)
    throw new InputError(
      `${build.name}: the track does not close: no loop of free cells at least ${LEAST_WIDTH_M} m wide runs ` +
        `between walls${start ? ` through the start, ${place(...start)}` : ""}. Erase what blocks it, or check ` +
        "negate, free_thresh and resolution.",
    );
  const shape = alongCorridor(choice.walls, choice.corridor, build);
  if (infieldM(choice) < LEAST_INFIELD_M)
    build.warn(
      "its loop only circles a speck or a post, so the map may be of a room. Draw the track's inner wall in.",
    );
  if (choice.contested)
    build.warn("it has more than one loop. Check with `mppi track --plot`, and set start to pick another.");
  const erased = centresOf(
    picture,
    (cell) => picture.cells[cell] === OCCUPIED && choice.walls.cells[cell] === FREE,
  );
  // What the car may drive through must not stop a lidar's beams either.
  const cells = picture.cells.slice();
  let onTrack = 0;
  for (const [at, x] of erased.x.entries()) {
    if (sampleGrid(shape.map, x, erased.y[at]) >= 1) continue;
    cells[cellAt(picture, x, erased.y[at])] = FREE;
    onTrack++;
  }
  if (onTrack > 0)
    build.warn(
      `${onTrack} occupied cells on the track were taken for speckle. Draw any real obstacle larger.`,
    );
  return { ...shape, walls: cells.includes(OCCUPIED) ? { ...picture, cells } : undefined };
}
