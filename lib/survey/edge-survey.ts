import { LocalFrame, type LocalPoint } from "../base/geodesy.js";
import type { GnssSample } from "../estimation/samples.js";

const SPACING_M = 0.2;
/** The walk must have been this far from its start before coming back can end it. */
const AWAY_M = 3;
const CLOSED_M = 0.5;
/** No one walks this fast, so the fix has jumped. */
const MAX_SPEED_MPS = 6;
/** After this many jumps in a row they are believed: the point before them was wrong or old. */
const MAX_JUMPS = 10;

function distanceM(a: LocalPoint, b: LocalPoint): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

/** Thins the fixes of a walk along one edge of a track, and sees when it is back at its start. */
export class EdgeSurvey {
  readonly points: GnssSample[] = [];
  lengthM = 0;
  /** The longest step between points. The edge is a straight line there. */
  widestGapM = 0;
  /** From the newest point back to the first. */
  openM = 0;
  #frame: LocalFrame | undefined;
  #kept: LocalPoint = { x: 0, y: 0, z: 0 };
  #seen: (LocalPoint & { t: number }) | undefined;
  #farthestM = 0;
  #jumps = 0;

  get closed(): boolean {
    return this.#farthestM > AWAY_M && this.openM < CLOSED_M;
  }

  add(fix: GnssSample): void {
    this.#frame ??= new LocalFrame(fix);
    const place = this.#frame.toLocal(fix);
    const seen = this.#seen;
    const jumped =
      seen && distanceM(place, seen) > MAX_SPEED_MPS * (fix.t - seen.t) + SPACING_M + 3 * fix.sigma;
    if (this.closed || (jumped && this.#jumps++ < MAX_JUMPS)) return;
    this.#jumps = 0;
    this.#seen = { ...place, t: fix.t };
    const stepM = distanceM(place, this.#kept);
    if (seen && stepM < SPACING_M) return;
    this.points.push(fix);
    this.#kept = place;
    this.lengthM += stepM;
    this.widestGapM = Math.max(this.widestGapM, stepM);
    this.openM = Math.hypot(place.x, place.y);
    this.#farthestM = Math.max(this.#farthestM, this.openM);
  }
}
