// A simulated opponent that runs on rails: along the centre line at an offset, as fast as its grip allows.
import { clamp } from "../base/math.js";
import { around, valueAt } from "../track/geometry/line.js";
import { speedsAlong } from "../vehicle/traffic/circuit.js";
import type { Motion } from "../vehicle/traffic/habits.js";
import { type Course, poseOnTrack } from "./places.js";
import type { SimulatedOpponent } from "./settings.js";

/** Its sideways speed is at most this share of its speed along the track. */
const SWERVE = 0.15;
/** In half-widths: how far it weaves, the length of one wave, and how far out it goes to block. */
const WEAVE = { reach: 0.4, wavelength: 12 };
const BLOCK_REACH = 0.5;
/** It blocks a car that is between so many of its own lengths behind. Once that is alongside, it holds its line. */
const BLOCKS_WITHIN = { nearest: 2, furthest: 10 };
/** A car that brakes does so at about 1 g, and then stands for this long. */
const BRAKE = { mps2: 9.5, standS: 2 };

/** Where the simulated car is, as the opponent sees it. */
export interface Pursuer {
  readonly behindM: number;
  readonly leftM: number;
}

export class ScriptedDriver {
  now!: Motion;
  readonly #limitsMps: Float64Array;
  #alongM = 0;
  #leftM = 0;
  #speedMps = 0;
  /** Since it last set off, and since it came to rest. */
  #drivenS = 0;
  #stoodS = 0;

  constructor(
    private readonly settings: SimulatedOpponent & { readonly speedMps: number; readonly lengthM: number },
    private readonly course: Course & { readonly halfWidthM: number },
  ) {
    const { centreLine, lengthM } = course.track;
    const { gripMps2 } = settings;
    const limits = { lateral: gripMps2, brake: gripMps2, drive: gripMps2 };
    this.#limitsMps = speedsAlong(centreLine, lengthM / centreLine.x.length, limits);
    this.restart();
  }

  restart(): void {
    ({ atM: this.#alongM, offsetM: this.#leftM } = this.settings);
    this.#speedMps = this.#drivenS = this.#stoodS = 0;
    this.now = { ...poseOnTrack(this.course, this.#alongM, this.#leftM), speedMps: 0 };
  }

  drive(dtS: number, pursuer: Pursuer): void {
    const before = this.#speedMps;
    this.#speedMps = this.#nextSpeedMps(dtS);
    const stepM = (dtS * (before + this.#speedMps)) / 2;
    if (stepM === 0) return;
    this.#alongM += stepM;
    const asideM = clamp(this.#wantedLeftM(pursuer) - this.#leftM, -SWERVE * stepM, SWERVE * stepM);
    this.#leftM += asideM;
    const { x, y, yaw } = poseOnTrack(this.course, this.#alongM, this.#leftM);
    // Beside the line, a bend is longer or shorter.
    const speedMps = (this.#speedMps * Math.hypot(x - this.now.x, y - this.now.y)) / stepM;
    this.now = { x, y, yaw: yaw + Math.atan(asideM / stepM), speedMps };
  }

  #nextSpeedMps(dtS: number): number {
    const { behaviour, speedMps, gripMps2, brakeAfterS } = this.settings;
    const { track, direction } = this.course;
    this.#drivenS += dtS;
    if (behaviour === "brake" && this.#drivenS > brakeAfterS) {
      if (this.#speedMps === 0) this.#stoodS += dtS;
      if (this.#stoodS >= BRAKE.standS) this.#drivenS = this.#stoodS = 0;
      return Math.max(this.#speedMps - BRAKE.mps2 * dtS, 0);
    }
    const share = around((direction === "ccw" ? this.#alongM : -this.#alongM) / track.lengthM, 1);
    return Math.min(
      speedMps,
      valueAt(this.#limitsMps, share * this.#limitsMps.length),
      this.#speedMps + gripMps2 * dtS,
    );
  }

  #wantedLeftM({ behindM, leftM }: Pursuer): number {
    const { behaviour, offsetM, atM, lengthM } = this.settings;
    const { halfWidthM } = this.course;
    if (behaviour === "weave")
      return (
        offsetM +
        WEAVE.reach *
          halfWidthM *
          Math.sin((2 * Math.PI * (this.#alongM - atM)) / (WEAVE.wavelength * halfWidthM))
      );
    if (behaviour !== "block" || Math.abs(behindM) > BLOCKS_WITHIN.furthest * lengthM) return offsetM;
    const reachM = BLOCK_REACH * halfWidthM;
    return behindM > BLOCKS_WITHIN.nearest * lengthM ? clamp(leftM, -reachM, reachM) : this.#leftM;
  }
}
