// What the server and the page say to each other. Both compile this file, so it imports nothing.

export const LIVE_PATH = "/api/live";
/** A browser cannot set a WebSocket's headers, so it offers this protocol with the token in hex after it. */
export const TOKEN_PROTOCOL = "mppi-token-";
/** The page dates each change by this header, with the stamp of its newest frame, so that a late one is dropped. */
export const STAMP_HEADER = "mppi-stamp";
/** The WebSocket close code at the end of a run. */
export const RUN_ENDED = 1001;
/** How far back the trail and the plots reach. */
export const HISTORY_S = 15;

export type Numbers = Readonly<Record<string, number>>;

export interface Polyline {
  readonly x: readonly number[];
  readonly y: readonly number[];
}

/** Points to the centimetre. Each is a step from the one before, which keeps the numbers short. */
export interface Dots {
  readonly eastCm: readonly number[];
  readonly northCm: readonly number[];
}

export type Pose = Readonly<Record<"x" | "y" | "yaw", number>>;

export type Box = Pose & Readonly<Record<"lengthM" | "widthM", number>>;

/** A pass or a contact in a simulation, and where the car was. */
export interface Meeting {
  readonly t: number;
  readonly x: number;
  readonly y: number;
  readonly text: string;
  readonly isContact: boolean;
}

export interface Course {
  /** Their first points are the ends of the start line. */
  readonly edges: readonly Polyline[];
  readonly raceLine?: Polyline;
}

/** What holds for a whole run. */
export interface Scene extends Course {
  readonly kind: "drive" | "simulate" | "replay";
  readonly title: string;
  /** What a lidar's scans are matched to. */
  readonly walls?: Dots;
  /** Whether `POST /api/pose` can give the lidar a rough pose. */
  readonly takesPose?: boolean;
  /** Absent in a manual-only run. */
  readonly controller?: {
    readonly samples: number;
    readonly periodMs: number;
    readonly throttleRange: readonly [number, number];
    readonly body: { readonly lengthM: number; readonly widthM: number };
  };
  readonly maxSpeedMps?: number;
  /** The first and the last time of a replay. */
  readonly spanS?: readonly [number, number];
  /** All of a replay's. */
  readonly laps?: readonly LapTime[];
}

/** What can change while driving. */
export interface Tuning {
  readonly targetSpeed: number;
  readonly weights: Numbers;
  readonly lambda: number;
  readonly gamma: number;
  readonly sigma: Numbers;
}

export interface Solve {
  readonly costs: Numbers;
  readonly effectiveSamples: number;
  readonly solveMs: number;
  readonly lambda?: number;
  readonly estimates?: Numbers;
  readonly fallback?: string;
}

export interface LidarStatus {
  readonly phase: "searching" | "ambiguous" | "located" | "lost" | "blind" | "frozen" | "silent";
  /** Why the controller must not drive. */
  readonly doubt?: string;
  /** The share of the returns that lie on a wall. */
  readonly fit?: number;
  /** While it is ambiguous: poses of the car that fit alike. */
  readonly candidates?: readonly Pose[];
}

/** One point of the trail and the plots. A part that is stale is absent. */
export interface Sample {
  readonly t: number;
  readonly mode: "disarmed" | "manual" | "auto";
  readonly state?: Readonly<Record<"x" | "y" | "yaw" | "vx" | "vy", number>>;
  readonly command?: { readonly steering: number; readonly throttle: number };
  readonly solve?: Solve;
  readonly targetSpeed?: number;
  readonly lidar?: Pick<LidarStatus, "phase" | "fit">;
}

export interface LapTime {
  readonly number: number;
  readonly timeS: number;
  readonly endS: number;
  /** Why it failed, and where. */
  readonly failure?: string;
  readonly place?: Readonly<Record<"x" | "y", number>>;
}

/** The answer of `GET /api/status`. */
export interface Status extends Sample {
  readonly armed: boolean;
  readonly lastStop?: { readonly reason: string };
  /** While disarmed, why arming would be refused. */
  readonly refusal?: string;
  readonly health: readonly { readonly name: string; readonly problem?: string }[];
  readonly source?: {
    readonly fix?: string;
    readonly correctionAgeS?: number;
    readonly satellites?: number;
  };
  readonly lidar?: LidarStatus;
  /** What the controller is doing about other cars, such as "passing on the left". */
  readonly tactic?: string;
  /** False under a yellow flag. */
  readonly passing?: boolean;
  /** The latest few, in a simulation with opponents. */
  readonly meetings?: readonly Meeting[];
  /** Why the controller cannot drive on from where the car stands, and whether a recovery is under way. */
  readonly stuck?: string;
  readonly recovering?: boolean;
  /** Something that was done to the car, such as the demo's putting it back on the track. */
  readonly note?: string;
  readonly batteryV?: number;
  readonly missedCycles?: number;
  /** The latest few. */
  readonly laps: readonly LapTime[];
  /** Of all the laps so far. */
  readonly failedLaps?: number;
  readonly tuning?: Tuning;
}

export interface Rollout extends Polyline {
  /** Relative to the best sample's. */
  readonly weight: number;
}

export interface Frame {
  readonly status: Status;
  readonly plan?: Polyline;
  readonly obstacles: readonly Readonly<Record<"x" | "y" | "radiusM", number>>[];
  /** As the controller knows them, each with its predicted path; and where a simulation really has them. */
  readonly opponents?: readonly (Box & { readonly path: Polyline })[];
  readonly trueOpponents?: readonly Box[];
  readonly rollouts?: readonly Rollout[];
  /** The last scan, from where it fits best. */
  readonly scan?: Dots;
}

export interface LiveFrame extends Frame {
  /** When it was made, on the run's own clock. */
  readonly stampMs: number;
  /** The viewer whose heartbeat counts. */
  readonly liveMan?: number;
}

/** One time of a replay, and what led up to it. */
export interface Moment {
  readonly frame: Frame;
  readonly history: readonly Sample[];
  /** In place of the scene's, in a run whose track or race line was changed. */
  readonly course?: Course;
}

/** The first message of each connection. */
export interface Welcome {
  readonly scene: Scene;
  readonly viewer: number;
  /** Tells a new run from a new connection to the same one. */
  readonly runId: string;
}

export type ServerMessage =
  | (Welcome & { readonly type: "scene" })
  | { readonly type: "frame"; readonly frame: LiveFrame }
  | { readonly type: "refusal"; readonly reason: string };

/** A stamp is that of the newest frame on the page, so a message that was held up shows its age. */
export type PageMessage =
  { readonly type: "seen" | "arm"; readonly stampMs: number } | { readonly type: "stop" };

export function sampleOf({ t, mode, state, command, solve, targetSpeed, lidar }: Sample): Sample {
  return {
    t,
    mode,
    state,
    command,
    solve,
    targetSpeed,
    lidar: lidar && { phase: lidar.phase, fit: lidar.fit },
  };
}
