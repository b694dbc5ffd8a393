import { RADIANS_PER_DEGREE, wrapAngle } from "../base/math.js";
import type { MatchEstimator } from "../estimation/match-estimator.js";
import type { Motion } from "../estimation/planar-state.js";
import { apply, fromEuler, type Matrix3, scaled } from "../estimation/rotation.js";
import type { Estimate, FixOutcome } from "../estimation/samples.js";
import { compose } from "../track/geometry/pose.js";
import type { Pose } from "../track/track.js";
import type { Agreement } from "./agreement.js";
import { findingDoubt, lostDoubt, SCAN_FAULTS, SEARCHING } from "./doubts.js";
import { Finder } from "./finder.js";
import { mountingOf, pointsOf } from "./points.js";
import type { LidarSample, LocatorSetup, ScanSample, Whereabouts } from "./samples.js";
import { ScanHealth } from "./scan-health.js";
import type { LidarSettings } from "./settings.js";
import type { Tracker } from "./tracker.js";
import type { View } from "./view.js";
import { WallMap } from "./wall-map.js";

/** With no usable scan for this long, dead reckoning is no longer trusted to find the walls again. */
const MOST_UNSEEN_S = 1;
const MOST_CANDIDATES = 16;

type Standing = Omit<Whereabouts, "t">;

/** Finds the car on a map from its scans, follows it, and notices when it is lost. It has no clock and no I/O. */
export class Locator {
  /** What became of the newest scan. */
  whereabouts: Whereabouts | undefined;
  readonly map: WallMap;
  readonly #settings: LidarSettings;
  readonly #imuMounting: Matrix3;
  readonly #onFix: ((outcome: FixOutcome) => void) | undefined;
  #health!: ScanHealth;
  /** Once the car is located. */
  #tracker: Tracker | undefined;
  /** Until the car is located. */
  #finder: Finder | undefined;
  /** How things stand until then. */
  #standing!: Standing;
  #motion: Motion = {};
  #nowS = 0;
  #scanS = 0;
  /** Counts the times that the car has been found again. */
  #run = -1;

  constructor({ walls, lidar, estimation }: LocatorSetup, onFix?: (outcome: FixOutcome) => void) {
    this.map = new WallMap(walls);
    this.#settings = lidar;
    this.#imuMounting = fromEuler(scaled(estimation.imu.rotationDeg, RADIANS_PER_DEGREE));
    this.#onFix = onFix;
    this.reset();
  }

  /** Forgets the pose and the time, for a car that has been put somewhere else. */
  reset(hint: Pose | undefined = this.#settings.start): void {
    this.#health = new ScanHealth(this.#settings);
    [this.whereabouts, this.#motion] = [undefined, {}];
    this.#nowS = this.#scanS = Number.NEGATIVE_INFINITY;
    this.#searchAgain({ phase: "searching", doubt: SEARCHING }, hint);
  }

  /** While the car is located, gives an estimate for each scan, and for any other sample that moves time on. */
  add(sample: LidarSample): Estimate | undefined {
    const isNews = sample.kind === "scan" || sample.t > this.#nowS;
    this.take(sample);
    return isNews ? this.estimate() : undefined;
  }

  /**
   * As `add`, without the work of an estimate. Samples come in order of arrival. A search blocks, so a caller with a
   * backlog allows one only on its newest scan.
   */
  take(sample: LidarSample, maySearch = true): void {
    const { t } = sample;
    this.#nowS = Math.max(this.#nowS, t);
    if (sample.kind === "scan") {
      if (t <= this.#scanS) return;
      this.whereabouts = { t, ...this.#takeScan(sample, maySearch) };
      this.#scanS = t;
    } else if (sample.kind === "hint") {
      this.#searchAgain({ phase: "searching", doubt: SEARCHING }, sample);
      this.whereabouts = { t, ...this.#standing };
    } else if (sample.kind === "wheel") {
      this.#motion = { ...this.#motion, speedMps: sample.speedMps };
      this.#estimator?.addWheel(t, sample.speedMps);
    } else if (sample.kind !== "tick") {
      const yawRate =
        sample.kind === "gyro"
          ? sample.yawRate
          : apply(this.#imuMounting, [sample.gx, sample.gy, sample.gz])[2];
      this.#motion = { ...this.#motion, yawRate };
      this.#estimator?.addGyro(t, yawRate);
    }
  }

  /** The car's state at the newest sample's time, or at a later `t`. Undefined unless it is located. */
  estimate(t = this.#nowS): Estimate | undefined {
    if (this.#health.fault) return undefined;
    return this.#tracker?.estimator.estimate(Math.max(t, this.#nowS), this.#run);
  }

  get #estimator(): MatchEstimator | undefined {
    return (this.#tracker ?? this.#finder?.tracker)?.estimator;
  }

  #searchAgain(standing: Standing, hint?: Pose): void {
    [this.#tracker, this.#finder, this.#standing] = [undefined, new Finder(this.map, hint), standing];
  }

  #takeScan(scan: ScanSample, maySearch: boolean): Standing {
    const { sweepS } = scan;
    const t = scan.t - this.#settings.latencyS - sweepS / 2;
    if (this.#tracker && t - this.#tracker.estimator.believedS > MOST_UNSEEN_S)
      return this.#lose("no scan could be used for a second");
    const speedMps = this.#motion.speedMps ?? this.#estimator?.speedMps ?? 0;
    const isUsable = this.#health.admit(
      scan.t,
      scan,
      { ...this.#motion, speedMps },
      this.#tracker?.inCorridor ?? true,
    );
    const { fault } = this.#health;
    if (fault) return { phase: fault, doubt: SCAN_FAULTS[fault] };
    if (!isUsable || this.#estimator?.isTooLate(t))
      return this.#tracker ? { phase: "located" } : this.#standing;

    const view = { t, sweepS, points: pointsOf(scan, this.#settings) };
    if (!this.#tracker) return this.#find(view, maySearch);
    const agreement = this.#tracker.follow(view, this.#onFix);
    return this.#tracker.lost
      ? this.#lose(this.#tracker.lost)
      : { phase: "located", ...this.#shown(agreement) };
  }

  /** The search begins with the next scan, so that the stop need not wait for it. */
  #lose(why: string): Standing {
    this.#searchAgain({ phase: "lost", doubt: lostDoubt(why) });
    return this.#standing;
  }

  #find(view: View, maySearch: boolean): Standing {
    const finding = this.#finder?.take(view, this.#motion, maySearch);
    if (!finding) return this.#standing;
    const { verdict, best, alike } = finding;
    const shown = best && this.#shown(best);
    if (verdict === "found") {
      [this.#tracker, this.#finder] = [this.#finder?.tracker, undefined];
      this.#run++;
      return { phase: "located", ...shown };
    }
    const doubt = findingDoubt(finding);
    const candidates = alike.slice(0, MOST_CANDIDATES).map(({ pose }) => pose);
    if (verdict === "ambiguous") this.#standing = { phase: verdict, doubt, ...shown, candidates };
    else if (verdict === "no fit" || this.#standing.phase !== "lost")
      this.#standing = { phase: "searching", doubt, ...shown };
    return this.#standing;
  }

  #shown({ pose, fit }: Agreement): Pick<Whereabouts, "scanner" | "fit"> {
    const { x, y, yaw } = compose(pose, mountingOf(this.#settings));
    return { scanner: { x, y, yaw: wrapAngle(yaw) }, fit };
  }
}
