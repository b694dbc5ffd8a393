import { z } from "zod";
import { MAX_BEAMS } from "../base/scan.js";
import { section } from "../base/schema.js";

/** `true` and an empty section are the usual figures, and `false` is none. */
function switchable<Shape extends z.ZodRawShape>(shape: Shape) {
  const meant = (value: unknown): unknown => (value === true || value === null ? {} : value);
  return z.preprocess(meant, z.union([section(shape), z.literal(false)]));
}

/** What is unset follows the car's own sensors, if the settings name any. Noise is a standard deviation. */
export const simulatedLidarSchema = switchable({
  /** Beams in a scan; usually 1080. */
  beams: z.int().min(10).max(MAX_BEAMS).optional(),
  /** Usually 270. */
  fieldOfViewDeg: z.number().min(10).max(360).optional(),
  /** Its reach; usually 30. */
  rangeM: z.number().min(0.5).max(1000).optional(),
  /** Scans a second; usually 40. */
  rateHz: z.number().min(4).max(200).optional(),
  /** One scan's duration; by default its share of a turn. */
  sweepS: z.number().min(0).max(0.25).optional(),
  /** Each range's standard deviation. */
  noiseM: z.number().min(0).max(1).default(0.01),
  /** The measured wheel speed over the true speed. */
  wheelScale: z.number().min(0.1).max(10).default(1.03),
  /** A gyro with `noiseRadPerS` and `biasRadPerS`, or none. */
  gyro: switchable({
    noiseRadPerS: z.number().min(0).max(10).default(0.02),
    biasRadPerS: z.number().min(-10).max(10).default(0.02),
  }).optional(),
});

type Written = Exclude<z.output<typeof simulatedLidarSchema>, false>;

export interface LidarSensors extends Required<Written> {
  readonly hasWheelSpeed: boolean;
}

/** What matters here of a `drive.state` that has a lidar. */
export interface CarSensors {
  readonly lidar: { readonly type: string };
  readonly imu?: object;
  readonly wheelSpeed: boolean;
}

const USUAL = { beams: 1080, fieldOfViewDeg: 270, rangeM: 30, rateHz: 40 };
const BY_TYPE: Readonly<Record<string, typeof USUAL>> = {
  hokuyo: { beams: 1081, fieldOfViewDeg: 270, rangeM: 10, rateHz: 40 },
  rplidar: { beams: 400, fieldOfViewDeg: 360, rangeM: 12, rateHz: 10 },
};

/** Every figure of the simulated sensors, or nothing if the car has no lidar. */
export function lidarSensorsOf(
  written: Written | false | undefined,
  car?: CarSensors,
): LidarSensors | undefined {
  if (written === false || (!written && !car)) return undefined;
  const gyro = !car || car.imu !== undefined;
  const given = { ...simulatedLidarSchema.parse({ gyro }), ...written } as Written &
    Pick<LidarSensors, "gyro">;
  const figures = { ...(BY_TYPE[car?.lidar.type ?? ""] ?? USUAL), ...given };
  return {
    sweepS: figures.fieldOfViewDeg / 360 / figures.rateHz,
    ...figures,
    hasWheelSpeed: car?.wheelSpeed ?? true,
  };
}
