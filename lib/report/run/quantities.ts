// What a run's plots show, in words.

export interface Description {
  readonly caption: string;
  /** With the unit. */
  readonly axis: string;
  readonly note: string;
}

const SLIP_NOTE =
  "From the way the car moves to the way it points: positive when the nose points left, as in a drift through a left turn. It is 0 below 1 m/s.";

/** By the name of their column. */
export const QUANTITIES = {
  speed: { caption: "Speed", axis: "speed (m/s)", note: "Over the ground, so a slide counts too." },
  slip: { caption: "Slip angle", axis: "slip (°)", note: SLIP_NOTE },
  offset: {
    caption: "Line",
    axis: "offset (m)",
    note: "From the centre line: positive to the driver's left.",
  },
  steering: {
    caption: "Steering",
    axis: "share of full lock",
    note: "As sent to the car: positive turns left.",
  },
  throttle: {
    caption: "Throttle",
    axis: "share of full throttle",
    note: "As sent to the car: negative brakes.",
  },
  wheels: { caption: "Wheel speed", axis: "speed (m/s)", note: "As the car's wheels or motor report it." },
  battery: { caption: "Battery", axis: "voltage (V)", note: "As the actuator reports it." },
  effectiveSamples: {
    caption: "Effective sample size",
    axis: "samples",
    note: "How many samples share the plan. Near 1, a single one decides it.",
  },
  solveMs: { caption: "Solve time", axis: "time (ms)", note: "It has to stay under the control period." },
  fit: {
    caption: "Fit of the scans",
    axis: "share (%)",
    note: "The lidar's returns that lie on a wall of the map.",
  },
  locatingError: {
    caption: "Locating error",
    axis: "distance (m)",
    note: "From the true position to the one that was planned from.",
  },
} satisfies Record<string, Description>;

export type Quantity = keyof typeof QUANTITIES;

/** What the built-in cost terms charge for. */
export const TERM_MEANINGS = new Map([
  ["track", "Straying from the middle of the track, and leaving it."],
  ["speed", "Missing the target speed."],
  ["stabilizing", "Slip, and above all a spin."],
  ["crash", "Leaving the track, or rolling over."],
  ["wall", "Coming near an edge."],
  ["progress", "Gaining less distance than the target speed would, or going faster than allowed."],
  ["limits", "Passing the limits on slip, steering, sideways acceleration or roll."],
  ["raceLine", "Straying from the race line."],
  ["obstacles", "Coming near an obstacle."],
  ["opponents", "Coming near another car."],
  ["controlRate", "Changing the steering or the throttle quickly."],
  ["collision", "Hitting an obstacle or another car."],
]);
