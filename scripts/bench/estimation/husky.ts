// A real robot's IMU and single-point GPS, with stretches of fixes withheld.
import { LocalFrame } from "../../../dist/base/geodesy.js";
import { readSensorLog } from "../../../dist/estimation/offline/from-log.js";
import type { GnssSample, Sample } from "../../../dist/estimation/samples.js";
import { rms, smootherFor } from "./score.js";

/** Its IMU lies on its side. */
const SETTINGS = { imu: { rotationDeg: [90, 0, -90] } };
const FIRST_GAP_S = 40;
const BETWEEN_GAPS_S = 15;

export async function readHusky(bag: string): Promise<Sample[]> {
  const recording = await readSensorLog(bag, { wheel: "/husky_velocity_controller/odom" }, console.warn);
  const samples: Sample[] = [];
  for await (const sample of recording.samples()) samples.push(sample);
  await recording.close?.();
  return samples;
}

/** RMS distances from the fix that ends each gap, before it is seen. */
export function bridgeGaps(
  samples: readonly Sample[],
  gapS: number,
): { gaps: number; smootherM: number; constantVelocityM: number } {
  const first = samples.find(({ kind }) => kind === "gnss") as GnssSample;
  const frame = new LocalFrame(first);
  const smoother = smootherFor(SETTINGS, { frame, stamps: "arrival" });
  const seen: { t: number; x: number; y: number }[] = [];
  const errors = { smoother: [] as number[], constantVelocity: [] as number[] };
  let gapFromS = first.t + FIRST_GAP_S;
  let latest = { x: Number.NaN, y: Number.NaN };

  for (const sample of samples) {
    if (sample.kind === "gnss") {
      const { t } = sample;
      if (t > gapFromS && t < gapFromS + gapS) continue;
      const { x, y } = frame.toLocal(sample);
      if (t > gapFromS) {
        // The velocity of the last two seconds, which extrapolates better than that of the last two fixes.
        const last = seen[seen.length - 1];
        const earlier = seen.findLast((fix) => fix.t <= last.t - 2) ?? seen[0];
        const reach = (t - last.t) / (last.t - earlier.t);
        errors.constantVelocity.push(
          Math.hypot(last.x + reach * (last.x - earlier.x) - x, last.y + reach * (last.y - earlier.y) - y),
        );
        errors.smoother.push(Math.hypot(latest.x - x, latest.y - y));
        gapFromS = t + BETWEEN_GAPS_S;
      }
      seen.push({ t, x, y });
    }
    latest = smoother.add(sample)?.state ?? latest;
  }
  return {
    gaps: errors.smoother.length,
    smootherM: rms(errors.smoother),
    constantVelocityM: rms(errors.constantVelocity),
  };
}
