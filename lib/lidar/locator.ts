import { wrapAngle } from "../base/math.js";
import type { Motion } from "../estimation/match-estimator.js";
import { apply, fromEuler, type Matrix3, RADIANS_PER_DEGREE, scaled } from "../estimation/rotation.js";
import type { Estimate, FixOutcome } from "../estimation/samples.js";
import type { Pose } from "../track/track.js";
import type { Agreement } from "./agreement.js";
import { findingDoubt, lostDoubt, SCAN_FAULTS, SEARCHING } from "./doubts.js";
import { findCar } from "./finder.js";
import { compose, mountingOf, pointsOf } from "./points.js";
import type { LidarSample, LocatorSetup, ScanSample, Whereabouts } from "./samples.js";
import { ScanHealth } from "./scan-health.js";
import { isSamePose } from "./search.js";
import type { LidarSettings } from "./settings.js";
import { pointsAlong, Tracker, type View } from "./tracker.js";
import { WallMap } from "./wall-map.js";

/** A pose is reported once a second search, this much later, agrees with it. By then its velocities are known too. */
const CONFIRM_S = 0.075;
/** The wait after a search that fails grows from the first of these to the second. */
const RETRY_S = [0.1, 2];
const RETRY_GROWTH = 1.3;
/** A hint lapses once the wheels have gone this far without it being of use. */
const HINT_LAPSES_M = 3;
/** With no usable scan for this long, dead reckoning is no longer trusted to find the walls again. */
const MOST_UNSEEN_S = 1;
const MOST_CANDIDATES = 16;

type Standing = Omit<Whereabouts, "t">;

/** Finds the car on a map from its scans, follows it, and notices when it is lost. It has no clock and no I/O. */
export class Locator {
  /** What became of the newest scan. */
  whereabouts: Whereabouts | undefined;
  readonly #map: WallMap;
  readonly #settings: LidarSettings;
  readonly #imuMounting: Matrix3;
  readonly #onFix: ((outcome: FixOutcome) => void) | undefined;
  #health!: ScanHealth;
  #tracker: Tracker | undefined;
  #isLocated = false;
  /** How things stand while the car is not located. */
  #standing!: Standing;
  #hint: { readonly pose: Pose; goneM: number } | undefined;
  #nextSearchS = 0;
  #retryS = 0;
  #motion: Motion = {};
  #nowS = 0;
  #scanS = 0;
  /** Counts the times that the car has been found again. */
  #run = -1;

  constructor({ walls, lidar, estimation }: LocatorSetup, onFix?: (outcome: FixOutcome) => void) {
    this.#map = new WallMap(walls);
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

  /** While the car is located, gives an estimate for each scan, and for any other sample that moves time on.
   * A search blocks, so a caller with a backlog allows one only on its newest scan. */
  add(sample: LidarSample, { maySearch = true } = {}): Estimate | undefined {
    const isNews = sample.kind === "scan" || sample.t > this.#nowS;
    this.take(sample, maySearch);
    return isNews ? this.estimate() : undefined;
  }

  /** As `add`, without the work of an estimate. Samples come in order of arrival. */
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
      this.#tracker?.estimator.addWheel(t, sample.speedMps);
    } else if (sample.kind !== "tick") {
      const yawRate =
        sample.kind === "gyro"
          ? sample.yawRate
          : apply(this.#imuMounting, [sample.gx, sample.gy, sample.gz])[2];
      this.#motion = { ...this.#motion, yawRate };
      this.#tracker?.estimator.addGyro(t, yawRate);
    }
  }

  /** The car's state at the newest sample's time, or at a later `t`. Undefined unless it is located. */
  estimate(t = this.#nowS): Estimate | undefined {
    return this.#isLocated
      ? this.#tracker?.estimator.estimate(Math.max(t, this.#nowS), this.#run)
      : undefined;
  }

  #searchAgain(standing: Standing, hint?: Pose): void {
    [this.#tracker, this.#isLocated, this.#standing] = [undefined, false, standing];
    this.#hint = hint && { pose: { x: hint.x, y: hint.y, yaw: wrapAngle(hint.yaw) }, goneM: 0 };
    [this.#nextSearchS, this.#retryS] = [Number.NEGATIVE_INFINITY, RETRY_S[0]];
  }

  #takeScan(scan: ScanSample, maySearch: boolean): Standing {
    const { sweepS } = scan;
    const t = scan.t - this.#settings.latencyS - sweepS / 2;
    const speedMps = this.#motion.speedMps ?? this.#tracker?.estimator.speedMps ?? 0;
    if (this.#hint) this.#hint.goneM += Math.abs(speedMps) * Math.min(scan.t - this.#scanS, MOST_UNSEEN_S);
    if (this.#hint && this.#hint.goneM > HINT_LAPSES_M) this.#hint = undefined;
    if (this.#tracker && t - this.#tracker.estimator.believedS > MOST_UNSEEN_S)
      this.#lose("no scan could be used for a second");

    const isUsable = this.#health.admit(scan.t, scan, speedMps, this.#tracker?.inCorridor ?? true);
    const { fault } = this.#health;
    if (fault) return { phase: fault, doubt: SCAN_FAULTS[fault] };
    if (!isUsable || this.#tracker?.estimator.isTooLate(t))
      return this.#isLocated ? { phase: "located" } : this.#standing;

    const view = { t, sweepS, points: pointsOf(scan, this.#settings) };
    const agreement = this.#tracker?.follow(view, this.#isLocated ? this.#onFix : undefined);
    if (this.#tracker?.lost) this.#lose(this.#tracker.lost);
    // The stop for a lost car must not wait for a search, which begins with the next scan.
    else if (!this.#isLocated && maySearch && t >= this.#nextSearchS) this.#search(view, agreement);
    if (!this.#isLocated || !agreement) return this.#standing;
    return { phase: "located", ...this.#shown(agreement) };
  }

  #lose(why: string): void {
    if (this.#isLocated) this.#searchAgain({ phase: "lost", doubt: lostDoubt(why) });
    this.#tracker = undefined;
  }

  /** `tracked` is where the last search's pose has led. */
  #search(view: View, tracked: Agreement | undefined): void {
    const { speedMps = 0, yawRate = 0 } = this.#motion;
    const poseAt = (t: number): Pose => ({ x: speedMps * (t - view.t), y: 0, yaw: yawRate * (t - view.t) });
    const tracker = this.#tracker;
    const points = pointsAlong(view, tracker ? (t) => tracker.estimator.poseAt(t) : poseAt);
    const finding = findCar(this.#map, points, this.#hint && (tracked?.pose ?? this.#hint.pose));
    const { verdict, best, alike } = finding;
    const found = verdict === "found" ? best : undefined;
    if (found && tracked && isSamePose(found.pose, tracked.pose)) {
      [this.#isLocated, this.#hint] = [true, undefined];
      this.#run++;
      return;
    }
    this.#tracker = found && new Tracker(this.#map, view.t, found, this.#motion);
    this.#tracker?.follow(view);
    this.#nextSearchS = view.t + (found && !tracked ? CONFIRM_S : this.#retryS);
    this.#retryS = Math.min(this.#retryS * RETRY_GROWTH, RETRY_S[1]);
    if (found && this.#standing.phase === "lost") return;
    const candidates =
      verdict === "ambiguous" ? alike.slice(0, MOST_CANDIDATES).map(({ pose }) => pose) : undefined;
    const doubt = findingDoubt(finding, this.#hint !== undefined);
    this.#standing = {
      phase: candidates ? "ambiguous" : "searching",
      doubt,
      ...(best && this.#shown(best)),
      candidates,
    };
  }

  #shown({ pose, fit }: Agreement): Pick<Whereabouts, "scanner" | "fit"> {
    const { x, y, yaw } = compose(pose, mountingOf(this.#settings));
    return { scanner: { x, y, yaw: wrapAngle(yaw) }, fit };
  }
}
