// One thing on the track: its box and its velocity, filtered over the scans that show it.
import { clamp, mean, wrapAngle } from "../../base/math.js";
import type { Box } from "../../track/geometry/box.js";
import type { Pose } from "../../track/track.js";
import type { KnownOpponent } from "../../vehicle/opponents.js";
import type { Return } from "./blobs.js";
import { type Extent, extentOf, headingOf, middleOf } from "./box-fit.js";

/** The Kalman filter's standard deviations: of the acceleration, of a fitted place, and of a new thing's velocity. */
const SIGMA = { accelerationMps2: 9, placeM: 0.02, firstMps: 6 };
/** Above this speed its course is a guide to its heading. */
const COURSE_MPS = 1;
/** A thing stands while it stays within this distance and a beam's width of one place, once that has lasted so long. */
const STANDING = { withinM: 0.08, afterS: 0.3 };
const SETTLED_SCANS = 5;
const MOST_MPS2 = 35;
/** The rate at which its speed changes is a mean over this long. */
const RATE_S = 0.12;
/** A speed is beyond doubt at so many standard deviations, once so many scans in a row have shown all of the thing. */
const SURE = { sigmas: 2.5, scans: 3 };
/** It is a car once it has come this far, and so at least of a car's size. */
const DRIVEN_M = 1;
/** The share of the way by which one scan moves a size up to what it shows, and down. */
const SIZE_GAIN = { up: 0.3, down: 0.2 };
const SMALLEST_M = 0.05;

export type Size = Pick<Box, "lengthM" | "widthM">;

export class Thing implements Box {
  x: number;
  y: number;
  yaw: number;
  lengthM: number;
  widthM: number;
  /** The scans that have shown it. */
  sightings = 0;
  unseenS = 0;
  hasDriven = false;
  #velocity = { x: 0, y: 0 };
  /** Of the place and the velocity along any one axis. */
  #covariance = { place: 1, both: 0, velocity: SIGMA.firstMps ** 2 };
  /** Of the velocity, at the last sighting. */
  #seenVariance = Infinity;
  /** The filter lags behind a car that brakes or speeds up, by this time at this rate. */
  #lag = { timeS: 0, rateMps2: 0 };
  /** In a row. What comes out from behind a wall seems to move, since more of it shows in each scan. */
  #uncutScans = 0;
  #lengthIsKnown = false;
  #born: Pick<Pose, "x" | "y"> | undefined;
  #rest = { x: Infinity, y: 0, forS: 0 };

  /** Until more is seen, it is as large as the `usual` car, and lies along the track, at `yaw`. */
  constructor(
    readonly id: number,
    returns: readonly Return[],
    scanner: Pose,
    yaw: number,
    private readonly usual: Size,
  ) {
    const [x, y] = [mean(returns.map((each) => each.x)), mean(returns.map((each) => each.y))];
    const deeper = usual.widthM / 2 / Math.hypot(x - scanner.x, y - scanner.y);
    [this.x, this.y, this.yaw] = [x + deeper * (x - scanner.x), y + deeper * (y - scanner.y), yaw];
    ({ lengthM: this.lengthM, widthM: this.widthM } = usual);
  }

  get asOpponent(): KnownOpponent {
    const { id, x, y, yaw, lengthM, widthM, unseenS } = this;
    const { x: xMps, y: yMps } = this.#velocity;
    const way = xMps * Math.cos(yaw) + yMps * Math.sin(yaw) < 0 ? -1 : 1;
    const lagMps = this.#lag.timeS * this.#lag.rateMps2;
    const speedMps = this.#moves ? way * clamp(this.#speedMps + lagMps, 0, 150) : 0;
    return { id, x, y, yaw: wrapAngle(yaw), speedMps, lengthM, widthM, unseenS };
  }

  /** The filter's own, with its lag. */
  get #speedMps(): number {
    return Math.hypot(this.#velocity.x, this.#velocity.y);
  }

  /** What has never driven is taken to stand, until its speed is beyond doubt. */
  get #moves(): boolean {
    const isFast =
      this.#uncutScans >= SURE.scans && this.#speedMps > SURE.sigmas * Math.sqrt(this.#seenVariance);
    return this.#rest.forS <= STANDING.afterS && (this.hasDriven || isFast);
  }

  /** Moves it on in a straight line, to where the next scan should show it. */
  advance(dtS: number): void {
    const { place, both, velocity } = this.#covariance;
    const noise = (SIGMA.accelerationMps2 * dtS) ** 2;
    this.#covariance = {
      place: place + dtS * (2 * both + dtS * velocity) + (noise * dtS ** 2) / 4,
      both: both + dtS * velocity + (noise * dtS) / 2,
      velocity: velocity + noise,
    };
    this.x += this.#velocity.x * dtS;
    this.y += this.#velocity.y * dtS;
    this.#rest.forS += this.unseenS === 0 ? dtS : 0;
    this.unseenS += dtS;
  }

  /** Puts it where it is thought to be while unseen. The next sighting then corrects the place alone. */
  assume({ x, y, yaw, speedMps }: KnownOpponent): void {
    [this.x, this.y, this.yaw] = [x, y, yaw];
    this.#velocity = { x: speedMps * Math.cos(yaw), y: speedMps * Math.sin(yaw) };
    this.#lag = { timeS: 0, rateMps2: 0 };
    this.#covariance = {
      place: 1,
      both: 0,
      velocity: Math.min(this.#covariance.velocity, SIGMA.firstMps ** 2),
    };
  }

  see(returns: readonly Return[], scanner: Pose, spacingM: number): void {
    this.#uncutScans = returns.some(({ isCut }) => isCut) ? 0 : this.#uncutScans + 1;
    this.#turn(returns, scanner);
    const extents = [0, Math.PI / 2].map((turn) => extentOf(returns, scanner, this.yaw + turn, spacingM));
    const measured = middleOf(extents, scanner, this);
    const [dx, dy] = [measured.x - this.x, measured.y - this.y];
    // A new size moves the middle, which is no motion.
    this.#resize(extents);
    const resized = middleOf(extents, scanner, this);
    const { place, both, velocity } = this.#covariance;
    const total = place + SIGMA.placeM ** 2 + spacingM ** 2 / 3;
    const [placeGain, velocityGain] = [place / total, both / total];
    this.x += resized.x - measured.x + placeGain * dx;
    this.y += resized.y - measured.y + placeGain * dy;
    // Once its speed is known, a larger change than tyres allow is a face that has come into view.
    const mostMps = this.sightings < SETTLED_SCANS ? Infinity : MOST_MPS2 * this.unseenS;
    const gain = Math.min(velocityGain, mostMps / Math.hypot(dx, dy));
    const beforeMps = this.#speedMps;
    this.#velocity = { x: this.#velocity.x + gain * dx, y: this.#velocity.y + gain * dy };
    if (this.sightings >= SETTLED_SCANS && both > 0) this.#noteLag(beforeMps, place / both);
    this.#covariance = {
      place: (1 - placeGain) * place,
      both: (1 - placeGain) * both,
      velocity: velocity - velocityGain * both,
    };
    this.#seenVariance = this.#covariance.velocity;
    this.#rest.x += resized.x - measured.x;
    this.#rest.y += resized.y - measured.y;
    this.#noteTravel(spacingM);
    this.sightings++;
    this.unseenS = 0;
  }

  /** `gainRatioS` is the place's gain over the velocity's, which sets a steady filter's lag. */
  #noteLag(beforeMps: number, gainRatioS: number): void {
    const { unseenS: sinceS } = this;
    const latestMps2 = (this.#speedMps - beforeMps) / sinceS;
    const kept = Math.exp(-sinceS / RATE_S);
    this.#lag = {
      timeS: clamp(gainRatioS - sinceS / 2, 0, RATE_S),
      rateMps2: kept * this.#lag.rateMps2 + (1 - kept) * latestMps2,
    };
  }

  #turn(returns: readonly Return[], scanner: Pose): void {
    const { x, y } = this.#velocity;
    const hasCourse = this.#moves && this.#speedMps > COURSE_MPS;
    const expectedRad = hasCourse ? Math.atan2(y, x) : this.yaw;
    this.yaw = headingOf(returns, scanner, expectedRad, this.sightings === 0 ? Math.PI / 4 : 0.35);
  }

  #resize([length, width]: readonly Extent[]): void {
    const { usual, hasDriven } = this;
    const toward = (sizeM: number, { seenM, mostM, isWhole }: Extent, usualM: number): number => {
      const shownM = isWhole ? seenM : clamp(sizeM, seenM, mostM);
      const gain = shownM > sizeM ? SIZE_GAIN.up : SIZE_GAIN.down;
      // The lidar may see only a part of a car, such as its mast.
      return clamp(sizeM + gain * (shownM - sizeM), hasDriven ? usualM : SMALLEST_M, 20);
    };
    this.widthM = toward(this.widthM, width, usual.widthM);
    this.#lengthIsKnown ||= length.isWhole;
    // What is too narrow for a car is taken to be square, until its side shows.
    const isSmall = !this.#lengthIsKnown && this.widthM < usual.widthM / 2;
    const guess = { ...length, seenM: Math.max(length.seenM, this.widthM), isWhole: true };
    this.lengthM = toward(this.lengthM, isSmall ? guess : length, usual.lengthM);
  }

  #noteTravel(spacingM: number): void {
    const { x, y } = this;
    this.#born ??= { x, y };
    this.hasDriven ||= Math.hypot(x - this.#born.x, y - this.#born.y) > DRIVEN_M;
    if (Math.hypot(x - this.#rest.x, y - this.#rest.y) > STANDING.withinM + spacingM)
      this.#rest = { x, y, forS: 0 };
  }
}
