import { slipDegrees } from "../vehicle/state.js";
import type { LidarStatus, Sample, Scene, Status } from "./protocol.js";

const WINDOW_S = 3;
/** Fewer samples than this say nothing yet. */
const LEAST_SAMPLES = 10;
const NEAR_LIMIT = 0.02;

type Limits = NonNullable<Scene["controller"]>;
type Driven = Required<Sample>;

interface Rule {
  /** The share of recent samples that must be `wrong`. */
  readonly share: number;
  readonly text: string;
  wrong(sample: Driven, limits: Limits): boolean;
}

const RULES: readonly Rule[] = [
  {
    share: 0.5,
    wrong: ({ solve }) => solve.effectiveSamples < 3,
    text: "The effective sample size is near 1, so one rollout decides each plan. Raise λ, or lower σ.",
  },
  {
    share: 0.8,
    wrong: ({ solve }, { samples }) => solve.effectiveSamples > 0.9 * samples,
    text: "Nearly all rollouts weigh the same, so the costs hardly steer the plan. Lower λ.",
  },
  {
    share: 0.4,
    wrong: ({ command }) => Math.abs(command.steering) > 1 - NEAR_LIMIT,
    text: "The steering is saturated. Lower the target speed, or check the steering's calibration.",
  },
  {
    share: 0.7,
    wrong: ({ command }, { throttleRange }) => command.throttle > throttleRange[1] - NEAR_LIMIT,
    text: "The throttle is saturated. Lower the target speed, or raise the throttle's limit.",
  },
  {
    share: 0.2,
    wrong: ({ solve }, { periodMs }) => solve.solveMs > 0.8 * periodMs,
    text: "Solves take most of the control period. Use fewer samples or a shorter horizon.",
  },
  {
    share: 0.2,
    wrong: ({ solve }) => solve.fallback !== undefined,
    text: "The plan often fails its check, and a fallback is sent. Lower the target speed or λ.",
  },
  {
    share: 0.3,
    wrong: ({ state }) => Math.abs(slipDegrees(state)) > 30,
    text: "The car slides by over 30°. Lower the target speed, or raise the stabilizing weight.",
  },
];

/** With fewer of its returns on a wall than this, the car is close to being lost. */
const POOR_FIT = 0.6;
const POOR_FIT_HINT =
  "Much of the scan is off the walls. Unless people or cars hide them, check lidar.position and lidar.latencyS, or make the map again.";

/** For a phase, and for a stop whose reason has these words. */
const LIDAR_HINTS: readonly (readonly [LidarStatus["phase"], RegExp, string])[] = [
  [
    "lost",
    /car is lost/,
    "If nobody moved the car, its scans stopped fitting the map. Check that the walls stand where the map has them, and lidar.latencyS.",
  ],
  [
    "blind",
    /lidar is blinded/,
    "Clean the lidar's window, and check that it is level and that nothing covers it.",
  ],
  ["frozen", /lidar is frozen/, "Check that the lidar's head turns, and switch it off and on."],
  [
    "silent",
    /lidar is silent/,
    "Check the lidar's cable and power. A sagging battery can restart it under full throttle.",
  ],
];

function isDriven(sample: Sample): sample is Driven {
  return sample.mode === "auto" && Boolean(sample.state && sample.command && sample.solve);
}

/** Plain advice on what has looked wrong over the last seconds, for as long as the controller drives. */
export function hintsFor(history: readonly Sample[], limits: Limits): string[] {
  const fromS = (history.at(-1)?.t ?? 0) - WINDOW_S;
  const recent = history.filter(({ t }) => t > fromS).filter(isDriven);
  if (recent.length < LEAST_SAMPLES || history.at(-1)?.mode !== "auto") return [];
  return RULES.filter(
    ({ wrong, share }) => recent.filter((sample) => wrong(sample, limits)).length >= share * recent.length,
  ).map(({ text }) => text);
}

/** Advice on what keeps the lidar from locating the car, or has stopped it. */
export function lidarHints(
  { lidar, lastStop, armed }: Status,
  history: readonly Sample[],
  { takesPose }: Pick<Scene, "takesPose">,
): string[] {
  if (!lidar) return [];
  const stop = armed ? "" : (lastStop?.reason ?? "");
  const hints = LIDAR_HINTS.filter(([phase, words]) => phase === lidar.phase || words.test(stop)).map(
    ([, , text]) => text,
  );
  if (lidar.phase === "ambiguous" && takesPose)
    hints.push("The outlines are places that look alike. Press Set pose…, and show which one the car is at.");
  const fromS = (history.at(-1)?.t ?? 0) - WINDOW_S;
  const fits = history.flatMap(({ t, lidar }) =>
    t > fromS && lidar?.phase === "located" ? (lidar.fit ?? []) : [],
  );
  if (fits.length >= LEAST_SAMPLES && 2 * fits.filter((fit) => fit < POOR_FIT).length > fits.length)
    hints.push(POOR_FIT_HINT);
  return hints;
}
