import { toThousandths } from "../base/math.js";
import { Recording } from "../sim/recording.js";
import { Simulation } from "../sim/simulation.js";
import { Track, type TrackData } from "../track/track.js";
import type { Outcome } from "./outcome.js";
import { serveJobs } from "./pool.js";
import { type ExperimentSetup, type Scenario, setupFor } from "./scenarios.js";

const MOST_PATH_POINTS = 30_000;
const PATH_PERIOD_S = 0.1;

export type SharedSetup = Omit<ExperimentSetup, "track"> & { readonly track: TrackData };

export default serveJobs<SharedSetup, Scenario, Outcome>((shared) => {
  const setup = { ...shared, track: Track.fromData(shared.track) };
  return async (scenario, report) => {
    const simulation = await Simulation.create(setupFor(setup, scenario));
    try {
      const { backend, options } = simulation.controller;
      const path = new Recording(MOST_PATH_POINTS, Math.ceil(PATH_PERIOD_S * options.rateHz));
      simulation.observe({
        onStep: ({ state: { x, y, vx, vy }, run, lap }) => {
          path.add({ x, y, speed: Math.hypot(vx, vy), run });
          if (lap) report(simulation.laps.length / setup.simulation.laps);
        },
      });
      const laps = [...(await simulation.run())];
      const [x, y, speed, run] = ["x", "y", "speed", "run"].map((name) =>
        path.column(name).map(toThousandths),
      );
      return { backend, laps, path: { x, y, speed, run } };
    } finally {
      simulation.close();
    }
  };
});
