import { SWEEP_SIGNS } from "../../base/scan.js";
import type { Pose } from "../../track/track.js";
import type { CarState } from "../../vehicle/state.js";
import { LOCATOR_ATTACHMENT, type LoggedLocator } from "./messages.js";
import { type ScanRecord, scanOfRecord } from "./scans.js";

/** A search can leave the locator's verdict a couple of seconds behind the scans. */
const SCANS_KEPT = 100;
/** An older state says nothing of the car's motion during a sweep. */
const STALE_S = 0.3;
const AT_REST = { vx: 0, vy: 0, yawRate: 0 };

type Timed<Message> = Message & { readonly t: number };

export interface Points {
  readonly x: number[];
  readonly y: number[];
}

/** Follows a run's records, to lay the last scan that was matched on the map. */
export class ScanOverlay {
  #lidar: LoggedLocator["lidar"] | undefined;
  #state: Timed<CarState> | undefined;
  readonly #scans: Timed<ScanRecord>[] = [];
  #matched: { readonly scan: Timed<ScanRecord>; readonly scanner: Pose } | undefined;

  /** Does little, since it shares the gate's thread. */
  take(message: { readonly t: number }, topic: string): void {
    if (topic === LOCATOR_ATTACHMENT) this.#lidar = (message as Timed<LoggedLocator>).lidar;
    else if (topic === "/state") this.#state = message as Timed<CarState>;
    else if (topic === "/sensors/scan") {
      if (this.#scans.push(message as Timed<ScanRecord>) > SCANS_KEPT) this.#scans.shift();
    } else if (topic === "/locator") {
      const { t, scanner } = message as Timed<{ scanner?: Pose }>;
      const scan = this.#scans.findLast((each) => each.t === t);
      this.#matched = scan && scanner && { scan, scanner };
    }
  }

  /** Evenly thinned returns, each from where the lidar was when it measured it. */
  points(most: number): Points | undefined {
    if (!this.#matched || !this.#lidar) return undefined;
    const { scan, scanner } = this.#matched;
    const { position, yawDeg, upsideDown, minRangeM, maxRangeM, sweep } = this.#lidar;
    const { angleMinRad, angleStepRad, sweepS, rangesM } = scanOfRecord(scan);
    const { vx, vy, yawRate } =
      this.#state && Math.abs(this.#state.t - scan.t) < STALE_S ? this.#state : AT_REST;
    const carYaw = scanner.yaw - (yawDeg * Math.PI) / 180;
    const [aheadMps, leftMps] = [vx - yawRate * position[1], vy + yawRate * position[0]];
    const eastMps = aheadMps * Math.cos(carYaw) - leftMps * Math.sin(carYaw);
    const northMps = aheadMps * Math.sin(carYaw) + leftMps * Math.cos(carYaw);
    const points: Points = { x: [], y: [] };
    for (let beam = 0; beam < rangesM.length; beam += Math.ceil(rangesM.length / most)) {
      const rangeM = rangesM[beam];
      if (rangeM === 0 || rangeM < minRangeM || rangeM > maxRangeM) continue;
      const agoS = SWEEP_SIGNS[sweep] * sweepS * (0.5 - beam / rangesM.length);
      const angle =
        scanner.yaw - yawRate * agoS + (upsideDown ? -1 : 1) * (angleMinRad + beam * angleStepRad);
      points.x.push(scanner.x - eastMps * agoS + rangeM * Math.cos(angle));
      points.y.push(scanner.y - northMps * agoS + rangeM * Math.sin(angle));
    }
    return points;
  }
}
