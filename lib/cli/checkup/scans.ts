// What the scans of a standing car show without a map.
import { isDeepStrictEqual } from "node:util";
import { median, wholePercent } from "../../base/math.js";
import { returnsOf, type Scan } from "../../base/scan.js";
import { mountingOf } from "../../lidar/points.js";
import { BLIND_SHARE, COVERED_M } from "../../lidar/scan-health.js";
import type { LidarSettings } from "../../lidar/settings.js";
import { SILENCE_S } from "../../pilot/lidar-fusion.js";
import type { Position } from "../../safety/frozen-check.js";
import type { Body } from "../../track/track.js";
import { type Finding, fault, ok, warning } from "./finding.js";
import type { Hearing } from "./listen.js";
import { degrees, sectorOf } from "./words.js";

const LEAST_SCANS = 4;
const SLOW_HZ = 9;
/** Returns from a smaller share of the beams than this earn a warning. */
const FEW_SHARE = 0.5;
/** A beam moves when over a quarter of its readings are this far from its usual range. */
const MOVED = { rangeM: 0.05, ofRange: 0.02, ofReadings: 0.25 };
const MOVING_BEAMS = { something: 0.05, car: 0.4 };
const BODY_SLACK_M = 0.02;

export function linkFinding({ name, scans, fault: trouble, dropped }: Hearing): Finding {
  if (trouble !== undefined || scans.length < LEAST_SCANS) {
    const cause = trouble ?? `only ${scans.length} scans came from ${name}`;
    return fault("Lidar", `${cause}. Check its power, its cable and drive.state.lidar.`);
  }
  const gapsS = scans.slice(1).map(({ stampS }, at) => stampS - scans[at].stampS);
  const [rateHz, longestS] = [1 / median(gapsS), Math.max(...gapsS)];
  const { rangesM, angleStepRad } = scans[scans.length - 1].value;
  const spanDeg = degrees(Math.abs(angleStepRad) * (rangesM.length - 1));
  const heard = `${name}: ${rangesM.length} beams over ${spanDeg}°, at ${rateHz.toFixed(1)} Hz.`;
  if (longestS > SILENCE_S)
    return fault(
      "Lidar",
      `${heard} A gap of ${longestS.toFixed(2)} s would stop the car. Check its rate and its link.`,
    );
  if (dropped > 0) return warning("Lidar", `${heard} ${dropped} messages were dropped. Check its cable.`);
  if (rateHz < SLOW_HZ)
    return warning("Lidar", `${heard} That is slow: use an IMU with it, and keep the speed low.`);
  return ok("Lidar", heard);
}

/** A lidar's beams may fall elsewhere on each turn, so this takes the nearest. */
function rangeAt({ angleMinRad, angleStepRad, rangesM }: Scan, angleRad: number): number {
  return rangesM[Math.round((angleRad - angleMinRad) / angleStepRad)] ?? 0;
}

/** The beams of the scans, as one scan of their median ranges. */
export class Scene {
  readonly #scans: readonly Scan[];
  readonly #settings: LidarSettings;
  readonly #usual: Scan;
  /** The beams with a return; those whose range keeps changing; and those that end on the car. */
  readonly #seeing: number[];
  readonly #moving: number[] = [];
  readonly #onBody: number[];

  constructor(scans: readonly Scan[], settings: LidarSettings, body: Body) {
    [this.#scans, this.#settings] = [scans, settings];
    const middle = scans[scans.length >> 1];
    const mediansM = middle.rangesM.map((_, beam) => {
      const angleRad = middle.angleMinRad + beam * middle.angleStepRad;
      const readingsM = scans.map((scan) => rangeAt(scan, angleRad)).filter((rangeM) => rangeM > 0);
      if (readingsM.length < scans.length / 2) return 0;
      const usualM = readingsM.sort((a, b) => a - b)[readingsM.length >> 1];
      const far = readingsM.filter(
        (rangeM) => Math.abs(rangeM - usualM) > MOVED.rangeM + MOVED.ofRange * usualM,
      );
      if (far.length > MOVED.ofReadings * readingsM.length) this.#moving.push(beam);
      return usualM;
    });
    const rangesM = returnsOf(mediansM, settings.minRangeM, settings.maxRangeM);
    this.#usual = { ...middle, rangesM };
    this.#seeing = [...rangesM.keys()].filter((beam) => rangesM[beam] > 0);
    const [x, y] = settings.position;
    this.#onBody = this.#seeing.filter((beam) => {
      const along = this.#directionOf(beam);
      const end = { x: x + rangesM[beam] * along.x, y: y + rangesM[beam] * along.y };
      // From a position that is far out, walls would pass for the car.
      return rangesM[beam] < body.lengthM && isOnBody(end, body, BODY_SLACK_M);
    });
  }

  /** Without the car's own parts. */
  get scan(): Scan {
    const rangesM = this.#usual.rangesM.slice();
    for (const beam of this.#onBody) rangesM[beam] = 0;
    return { ...this.#usual, rangesM };
  }

  findings(): Finding[] {
    const returns = this.#returnsFinding();
    return returns.status === "fault" ? [returns] : [returns, this.#stillFinding(), this.#bodyFinding()];
  }

  #returnsFinding(): Finding {
    const { rangesM } = this.#usual;
    const share = rangesM.filter((rangeM) => rangeM >= COVERED_M).length / rangesM.length;
    const seen = `${wholePercent(share)} of the beams return from past ${COVERED_M} m.`;
    const limits = "check lidar.minRangeM and lidar.maxRangeM";
    if (!(share >= BLIND_SHARE))
      return fault("Returns", `${seen} The lidar is blinded: uncover it, and ${limits}.`);
    if (share < FEW_SHARE)
      return warning("Returns", `${seen} Level the lidar, keep it below the walls' tops, and ${limits}.`);
    return ok("Returns", seen);
  }

  #stillFinding(): Finding {
    const [first, ...others] = this.#scans;
    if (others.every(({ rangesM }) => isDeepStrictEqual(rangesM, first.rangesM))) {
      return warning(
        "Stillness",
        "every scan is exactly the same, which a real lidar's noise rules out. Unless it is simulated, it is frozen: restart it.",
      );
    }
    const share = this.#moving.length / this.#seeing.length;
    const changing = `${wholePercent(share)} of the ranges keep changing`;
    if (share > MOVING_BEAMS.car)
      return fault(
        "Stillness",
        `${changing}, so the car or the lidar moves. Stand the car still, and run this again.`,
      );
    if (share > MOVING_BEAMS.something)
      return warning(
        "Stillness",
        `${changing} (${this.#sectorsOf(this.#moving)}). Keep people away during the check.`,
      );
    return ok("Stillness", "the scene stands still.");
  }

  #bodyFinding(): Finding {
    const beams = this.#onBody;
    if (beams.length === 0) return ok("Own body", "no beam ends on the car.");
    const farthestM = Math.max(...beams.map((beam) => this.#usual.rangesM[beam]));
    return warning(
      "Own body",
      `${beams.length} beams end on the car itself (${this.#sectorsOf(beams)}). Move what is in their way, or set ` +
        `lidar.minRangeM: ${(farthestM + 2 * BODY_SLACK_M).toFixed(2)}.`,
    );
  }

  /** In the car's frame. */
  #directionOf(beam: number): Position {
    const ownRad = this.#usual.angleMinRad + beam * this.#usual.angleStepRad;
    const angleRad = mountingOf(this.#settings).yaw + (this.#settings.upsideDown ? -ownRad : ownRad);
    return { x: Math.cos(angleRad), y: Math.sin(angleRad) };
  }

  #sectorsOf(beams: readonly number[]): string {
    return [...new Set(beams.map((beam) => sectorOf(this.#directionOf(beam))))].join(", ");
  }
}

/** Whether a point in the car's frame lies within `slackM` of its outline, or inside. */
export function isOnBody({ x, y }: Position, { lengthM, widthM }: Body, slackM: number): boolean {
  return Math.abs(x) <= lengthM / 2 + slackM && Math.abs(y) <= widthM / 2 + slackM;
}
