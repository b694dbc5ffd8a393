// Laps with slides, and the sensors' view of them. It shares no mathematics with the estimator:
// the motion is written down in closed form, and the IMU comes from its finite differences.
import { LocalFrame } from "../../../dist/base/geodesy.js";
import { Random } from "../../../dist/base/random.js";
import type { Sample } from "../../../dist/estimation/samples.js";
import type { CarState } from "../../../dist/vehicle/state.js";

export type Triple = readonly [number, number, number];

export const FRAME = new LocalFrame({ lat: 48.1, lon: 11.5, alt: 520 });

export const STANDARD = {
  seed: 1,
  durationS: 60,
  restS: 3,
  topSpeedMps: 9,
  /** Negative for a start in reverse. */
  direction: 1,
  /** 0 for a straight line. */
  bends: 1,
  imuHz: 200,
  accelSigma: 0.05,
  gyroSigma: 0.005,
  accelBias: 0.1,
  gyroBias: 0.01,
  /** The error of the IMU's gain. */
  scaleError: 0,
  imuAt: [0, 0, 0] as Triple,
  fixKind: "gnss" as "gnss" | "pose",
  fixHz: 10,
  fixAt: [0, 0, 0] as Triple,
  fixSigmaM: 0.02,
  fixSigmaYaw: 0.015,
  /** How long after it was taken each fix arrives. Its stamp stays true. */
  lateS: (_index: number): number => 0,
  /** Changes a fix, or withholds it. */
  spoil: (_t: number): { east?: number; sigma?: number } | "lost" => ({}),
  /** 0 for no wheel speed. */
  wheelScale: 0,
};

export type Scenario = typeof STANDARD;

export interface Step {
  readonly t: number;
  readonly truth: CarState;
  /** In order of arrival; the IMU's is last. */
  readonly samples: readonly Sample[];
}

const LAP_M = 110;
const STEP_S = 1e-4;

const triple = (value: (axis: number) => number): Triple => [value(0), value(1), value(2)];

/** From the car's axes to the world's, or back. */
function turn([x, y, z]: Triple, [roll, pitch, yaw]: Triple, back = false): Triple {
  const vector: [number, number, number] = [x, y, z];
  const turns = [
    [1, 2, roll],
    [2, 0, pitch],
    [0, 1, yaw],
  ];
  for (const [a, b, angle] of back ? turns.reverse() : turns) {
    const [cos, sin] = [Math.cos(angle), Math.sin(back ? -angle : angle)];
    [vector[a], vector[b]] = [cos * vector[a] - sin * vector[b], sin * vector[a] + cos * vector[b]];
  }
  return vector;
}

function motionOf(scenario: Scenario, firstYaw: number): (t: number) => { velocity: Triple; angles: Triple } {
  const cruise = scenario.topSpeedMps / 1.3;
  return (t) => {
    // `clock` runs like t once the car is under way, and starts smoothly.
    const since = Math.max(t - scenario.restS, 0) / 2;
    const clock = (2 * since ** 3) / (1 + since * since);
    const pace = (since ** 4 + 3 * since ** 2) / (1 + since * since) ** 2;
    const distance = cruise * (clock + (0.2 * Math.sin(0.9 * clock)) / 0.9);
    const speed = cruise * pace * (1 + 0.2 * Math.cos(0.9 * clock));
    const phase = (2 * Math.PI * distance) / LAP_M;
    const course = firstYaw + scenario.bends * (phase - 0.6 * Math.sin(2 * phase));
    const cornering = (scenario.bends * speed ** 2 * 2 * Math.PI * (1 - 1.2 * Math.cos(2 * phase))) / LAP_M;
    const slide = 0.045 * cornering * (1 + 0.4 * Math.sin(3.1 * clock));
    const along = scenario.direction * speed;
    return {
      velocity: [along * Math.cos(course), along * Math.sin(course), 0.02 * speed * Math.sin(3 * phase)],
      angles: [
        0.01 + 0.012 * cornering,
        -0.02 * Math.sin(3 * phase) + 0.002 * speed * Math.sin(7 * clock),
        course + slide,
      ],
    };
  };
}

export function firstYawOf(seed: number): number {
  return new Random(seed, 1).uniform(-Math.PI, Math.PI);
}

export function* simulate(changes: Partial<Scenario> = {}): Generator<Step> {
  const scenario = { ...STANDARD, ...changes };
  const random = new Random(scenario.seed);
  const motion = motionOf(scenario, firstYawOf(scenario.seed));
  const signed = (size: number): Triple => triple(() => (random.uniform() < 0.5 ? -size : size));
  const [accelBias, gyroBias] = [signed(scenario.accelBias), signed(scenario.gyroBias)];
  const gain = 1 + scenario.scaleError;
  const dtS = 1 / scenario.imuHz;
  let position: Triple = [12, -7, 0];
  let inFlight: { arrivesS: number; sample: Sample }[] = [];

  for (let index = 0; index * dtS <= scenario.durationS; index++) {
    const t = index / scenario.imuHz;
    const [before, now, after] = [motion(t - STEP_S), motion(t), motion(t + STEP_S)];
    const [roll, pitch, yaw] = now.angles;
    const rates = triple((axis) => (after.angles[axis] - before.angles[axis]) / (2 * STEP_S));
    const gyro: Triple = [
      rates[0] - rates[2] * Math.sin(pitch),
      rates[1] * Math.cos(roll) + rates[2] * Math.cos(pitch) * Math.sin(roll),
      -rates[1] * Math.sin(roll) + rates[2] * Math.cos(pitch) * Math.cos(roll),
    ];
    const arms = [before, now, after].map(({ angles }) => turn(scenario.imuAt, angles));
    const acceleration = triple(
      (axis) =>
        (after.velocity[axis] - before.velocity[axis]) / (2 * STEP_S) +
        (arms[0][axis] - 2 * arms[1][axis] + arms[2][axis]) / STEP_S ** 2 +
        (axis === 2 ? 9.81 : 0),
    );
    const force = turn(acceleration, now.angles, true);
    const [ax, ay, az] = triple(
      (k) => gain * force[k] + accelBias[k] + scenario.accelSigma * random.normal(),
    );
    const [gx, gy, gz] = triple((k) => gain * gyro[k] + gyroBias[k] + scenario.gyroSigma * random.normal());
    const [vx, vy] = turn(now.velocity, [0, 0, yaw], true);

    const fixIndex = (index * scenario.fixHz) / scenario.imuHz;
    if (Number.isInteger(fixIndex)) {
      const arm = turn(scenario.fixAt, now.angles);
      const [x, y, z] = triple((axis) => position[axis] + arm[axis] + scenario.fixSigmaM * random.normal());
      const poseYaw = yaw + scenario.fixSigmaYaw * random.normal();
      const spoiled = scenario.spoil(t);
      if (spoiled !== "lost") {
        const { east = 0, sigma = scenario.fixSigmaM } = spoiled;
        const sample: Sample =
          scenario.fixKind === "gnss"
            ? { kind: "gnss", t, ...FRAME.toGeodetic({ x: x + east, y, z }), sigma }
            : { kind: "pose", t, x: x + east, y, yaw: Math.atan2(Math.sin(poseYaw), Math.cos(poseYaw)) };
        inFlight.push({ arrivesS: t + scenario.lateS(fixIndex), sample });
      }
    }
    const samples = inFlight.filter(({ arrivesS }) => arrivesS <= t).map(({ sample }) => sample);
    inFlight = inFlight.filter(({ arrivesS }) => arrivesS > t);
    if (scenario.wheelScale !== 0 && index % 4 === 1) {
      samples.push({ kind: "wheel", t, speedMps: scenario.wheelScale * vx + 0.03 * random.normal() });
    }
    samples.push({ kind: "imu", t, ax, ay, az, gx, gy, gz });
    yield { t, truth: { x: position[0], y: position[1], yaw, roll, vx, vy, yawRate: rates[2] }, samples };

    const [middle, end] = [motion(t + dtS / 2).velocity, motion(t + dtS).velocity];
    const start = position;
    position = triple(
      (axis) => start[axis] + (dtS * (now.velocity[axis] + 4 * middle[axis] + end[axis])) / 6,
    );
  }
}
