// Finds what is on the track and not in the map, and follows it from scan to scan. It has no clock and no I/O.
import { lowestAt } from "../../base/math.js";
import { distanceToBox, gapBetween } from "../../track/geometry/box.js";
import { relativeTo } from "../../track/geometry/pose.js";
import type { Body, Pose, Track } from "../../track/track.js";
import { MAX_CLUTTER, nearest, type Obstacle } from "../../vehicle/obstacles.js";
import { drivenOn, type KnownOpponent, MAX_OPPONENTS, usualSize } from "../../vehicle/opponents.js";
import { PlacedTrack } from "../../vehicle/placed-track.js";
import type { CarState } from "../../vehicle/state.js";
import { Circuit } from "../../vehicle/traffic/circuit.js";
import { expected, type Rival, sighted } from "../../vehicle/traffic/rival.js";
import type { ScanSample, Whereabouts } from "../samples.js";
import type { LidarSettings } from "../settings.js";
import type { WallMap } from "../wall-map.js";
import { type Blob, blobsOf, type Return } from "./blobs.js";
import { Sweep } from "./sweep.js";
import { type Size, Thing } from "./thing.js";

/** A thing is reported once so many scans have shown it, with so many returns in all. Until then it is clutter. */
const CONFIRMED = { scans: 3, returns: 8 };
/** Returns may belong to a thing within this distance, and further for each second unseen, or while its speed is unknown. */
const GATE = { nearM: 0.25, growthMps: 1.5, newMps: 10, mostM: 3 };
/** After this long unseen it follows the track, and no longer a straight line. */
const STRAIGHT_S = 0.1;
/** It is forgotten after so long unseen, or seen through. What has never moved may be met again on the next lap. */
const KEPT_S = { unconfirmed: 0.15, driving: 5, standing: 30, seenThrough: 0.25 };
/** A blob longer than this many cars' diagonals is no car. */
const LONGEST = 1.6;
const CLUTTER_RADIUS_M = 0.08;

/** What one scan leaves known, in the track's frame at the scan's time. */
export interface Sighting {
  readonly t: number;
  readonly opponents: readonly KnownOpponent[];
  /** Whatever else is in the way. */
  readonly clutter: readonly Obstacle[];
}

interface Followed {
  readonly thing: Thing;
  /** Once it is confirmed. */
  rival?: Rival;
  returnCount: number;
  seenThroughS: number;
}

function spanOf({ returns }: Blob): number {
  const [first, last] = [returns[0], returns[returns.length - 1]];
  return Math.hypot(last.x - first.x, last.y - first.y);
}

function circlesOver(returns: readonly Return[]): Obstacle[] {
  const circles: Obstacle[] = [];
  for (const { x, y } of returns) {
    const last = circles.at(-1);
    if (!last || Math.hypot(x - last.x, y - last.y) > CLUTTER_RADIUS_M)
      circles.push({ x, y, radiusM: CLUTTER_RADIUS_M / 2 });
  }
  return circles;
}

export class Lookout {
  readonly #usual: Size;
  readonly #longestM: number;
  readonly #circuits: readonly Circuit[] | undefined;
  #followed: Followed[] = [];
  #lastS = Number.NEGATIVE_INFINITY;
  #nextId = 0;

  constructor(
    private readonly map: WallMap,
    private readonly settings: LidarSettings,
    private readonly track: Track,
    private readonly body: Body,
  ) {
    const { halfWidthM } = PlacedTrack.of(track);
    this.#usual = usualSize(body);
    this.#longestM = LONGEST * Math.hypot(this.#usual.lengthM, this.#usual.widthM);
    this.#circuits = halfWidthM === null ? undefined : Circuit.bothWays(track, halfWidthM);
  }

  forget(): void {
    this.#followed = [];
  }

  /** Call it once the locator has taken a scan. It gives nothing unless that scan placed the car. */
  look(
    scan: ScanSample,
    whereabouts: Whereabouts | undefined,
    state: CarState | undefined,
  ): Sighting | undefined {
    const scanner =
      whereabouts?.t === scan.t && whereabouts.phase === "located" ? whereabouts.scanner : undefined;
    if (!scanner || !state || scan.t === this.#lastS || this.settings.detect === false) return undefined;
    const dtS = scan.t - this.#lastS;
    this.#lastS = scan.t;
    if (!(dtS > 0 && dtS < KEPT_S.driving)) this.forget();
    const sweep = new Sweep(scan, scanner, state, this.settings);
    for (const each of this.#followed) this.#advance(each, dtS, sweep, state);

    const unexplained = this.#explain(blobsOf(sweep, this.map, this.track), scanner, dtS);
    for (const each of this.#followed) {
      const { thing, returnCount } = each;
      each.seenThroughS = thing.unseenS > 0 && sweep.seesThrough(thing) ? each.seenThroughS + dtS : 0;
      if (each.rival || (thing.sightings >= CONFIRMED.scans && returnCount >= CONFIRMED.returns))
        each.rival = sighted(this.#circuits, each.rival, thing.asOpponent, dtS);
    }
    const distanceM = ({ thing }: Followed): number => Math.hypot(thing.x - state.x, thing.y - state.y);
    this.#followed = this.#followed
      .filter((each) => this.#isKept(each))
      .sort((a, b) => distanceM(a) - distanceM(b))
      .slice(0, 2 * MAX_OPPONENTS);

    const reported = this.#followed.filter(({ rival }) => rival).slice(0, MAX_OPPONENTS);
    const isCovered = ({ x, y }: Return): boolean =>
      reported.some(({ thing }) => thing.unseenS === 0 && distanceToBox(thing, x, y) < GATE.nearM / 2);
    const clutter = circlesOver(unexplained.filter((each) => !isCovered(each)));
    const opponents = reported.map(({ thing }) => thing.asOpponent).sort((a, b) => a.id - b.id);
    return {
      t: scan.t,
      opponents: drivenOn(opponents, this.settings.latencyS + scan.sweepS / 2),
      clutter: nearest(clutter, state, MAX_CLUTTER),
    };
  }

  #advance({ thing, rival }: Followed, dtS: number, sweep: Sweep, state: CarState): void {
    const isCoasting = thing.unseenS >= STRAIGHT_S || thing.asOpponent.speedMps === 0;
    const wasSeen = thing.unseenS === 0;
    thing.advance(dtS);
    if (!rival || !isCoasting || wasSeen) return;
    // It cannot have come into plain view, or through this car. So it is slower than was thought.
    const [next, last] = [expected(rival, dtS, relativeTo(state, thing).x < 0), rival.now];
    const isImpossible =
      gapBetween(next, { ...state, ...this.body }) < 0 ||
      (sweep.seesThrough(next) && !sweep.seesThrough(last));
    thing.assume(isImpossible ? { ...last, speedMps: 0.9 * last.speedMps } : next);
  }

  /** Gives each blob's returns to the things that they show, or to a new one. Gives all the returns. */
  #explain(blobs: readonly Blob[], scanner: Pose, dtS: number): Return[] {
    const shown = new Map<Followed, { returns: Return[]; spacingM: number }>();
    const show = (each: Followed, returns: readonly Return[], { spacingM }: Blob): void =>
      void shown.set(each, { returns: [...(shown.get(each)?.returns ?? []), ...returns], spacingM });
    const gapTo = ({ thing }: Followed, { returns }: Blob): number =>
      returns.reduce((least, { x, y }) => Math.min(least, distanceToBox(thing, x, y)), Infinity);
    const mayBeCar = (blob: Blob): boolean => blob.standsOut && spanOf(blob) < this.#longestM;

    const strangers: Blob[] = [];
    for (const blob of blobs) {
      const near = this.#followed.filter((each) => gapTo(each, blob) < GATE.nearM);
      const confirmed = near.filter(({ rival }) => rival);
      // Two cars close together make one blob.
      const owners = confirmed.length > 0 ? confirmed : near.slice(0, mayBeCar(blob) ? 1 : 0);
      if (near.length === 0 && mayBeCar(blob)) strangers.push(blob);
      for (const [index, each] of owners.entries()) {
        const own = blob.returns.filter(({ x, y }) => {
          const gapsM = owners.map(({ thing }) => distanceToBox(thing, x, y));
          return lowestAt(gapsM) === index && gapsM[index] < 2 * GATE.nearM;
        });
        if (own.length > 0) show(each, own, blob);
      }
    }
    for (const blob of strangers) {
      const missing = this.#followed.filter((each) => {
        const { sightings, unseenS } = each.thing;
        const growthM = sightings === 1 ? GATE.newMps * dtS : GATE.growthMps * unseenS;
        const mayHaveMoved = !each.rival || each.thing.hasDriven || each.rival.now.speedMps !== 0;
        return (
          mayHaveMoved && !shown.has(each) && gapTo(each, blob) < Math.min(GATE.nearM + growthM, GATE.mostM)
        );
      });
      const found = missing[lowestAt(missing.map((each) => gapTo(each, blob)))];
      // Part of a car that is seen at a slant may lie apart from the rest.
      const beside = [...shown].find(
        ([, { returns }]) =>
          Math.hypot(returns[0].x - blob.returns[0].x, returns[0].y - blob.returns[0].y) <
          this.#usual.lengthM,
      );
      if (found || !beside) show(found ?? this.#begin(blob, scanner), blob.returns, blob);
    }
    for (const [each, { returns, spacingM }] of shown) {
      each.thing.see(returns, scanner, spacingM);
      each.returnCount += returns.length;
    }
    return blobs.flatMap(({ returns }) => returns);
  }

  #begin({ returns }: Blob, scanner: Pose): Followed {
    const [{ x, y }] = returns;
    const alongRad = this.#circuits ? this.track.project(x, y).headingRad : scanner.yaw;
    const ownRad = this.#circuits ? this.track.project(scanner.x, scanner.y).headingRad : scanner.yaw;
    const yaw = Math.cos(scanner.yaw - ownRad) < 0 ? alongRad + Math.PI : alongRad;
    const followed = {
      thing: new Thing(this.#nextId++, returns, scanner, yaw, this.#usual),
      returnCount: 0,
      seenThroughS: 0,
    };
    this.#followed.push(followed);
    return followed;
  }

  #isKept({ thing, rival, seenThroughS }: Followed): boolean {
    // It has turned out to be a piece of something longer, such as a barrier.
    if (!thing.hasDriven && Math.max(thing.lengthM, thing.widthM) > this.#longestM) return false;
    if (!rival) return thing.unseenS < KEPT_S.unconfirmed;
    // Two that have run together are one, and the one that is in sight is right.
    const isTwin =
      thing.unseenS > 0 &&
      this.#followed.some(
        (other) => other.rival && other.thing.unseenS === 0 && gapBetween(thing, other.thing) < 0,
      );
    return (
      !isTwin &&
      seenThroughS < KEPT_S.seenThrough &&
      thing.unseenS < (thing.hasDriven || rival.now.speedMps !== 0 ? KEPT_S.driving : KEPT_S.standing)
    );
  }
}
