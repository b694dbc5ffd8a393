import { toThousandths } from "../base/math.js";
import { MetObstacles } from "../sim/met-obstacles.js";
import type { Polyline } from "../sim/outline.js";
import { Recording } from "../sim/recording.js";
import { Simulation } from "../sim/simulation.js";
import { Track, type TrackData } from "../track/track.js";
import { groundSpeed } from "../vehicle/state.js";
import type { Outcome } from "./outcome.js";
import { serveJobs } from "./pool.js";
import { type ExperimentSetup, type Scenario, setupFor } from "./scenarios.js";

const MOST_PATH_POINTS = 30_000;
const MOST_LINE_POINTS = 1000;
const PATH_PERIOD_S = 0.1;

export type SharedSetup = Omit<ExperimentSetup, "track"> & { readonly track: TrackData };

function sceneryOf({ first, met }: MetObstacles, line: Polyline | undefined): Outcome["scenery"] {
  const stride = Math.ceil((line?.x.length ?? 0) / MOST_LINE_POINTS);
  const thin = (values: ArrayLike<number>): number[] =>
    Array.from(values, toThousandths).filter((_, index) => index % stride === 0);
  return {
    ...(line && { raceLine: { x: thin(line.x), y: thin(line.y) } }),
    ...(first.length > 0 && { obstacles: first }),
    ...(met.length > 0 && { met }),
  };
}

export default serveJobs<SharedSetup, Scenario, Outcome>((shared) => {
  const setup = { ...shared, track: Track.fromData(shared.track) };
  return async (scenario, report) => {
    const simulation = await Simulation.create(setupFor(setup, scenario));
    try {
      const { backend, options } = simulation.controller;
      const path = new Recording(MOST_PATH_POINTS, Math.ceil(PATH_PERIOD_S * options.rateHz));
      const obstacles = new MetObstacles();
      obstacles.first = simulation.car.obstacles.now;
      simulation.observe({
        onStep: ({ state, run, lap }) => {
          path.add({ x: state.x, y: state.y, speed: groundSpeed(state), run });
          obstacles.add(state, simulation.car.obstacles.now);
          if (lap?.failure) obstacles.end();
          if (lap) report(simulation.laps.length / setup.simulation.laps);
        },
      });
      const laps = [...(await simulation.run())];
      const [x, y, speed, run] = ["x", "y", "speed", "run"].map((name) =>
        path.column(name).map(toThousandths),
      );
      const scenery = sceneryOf(obstacles, simulation.problem.settings.raceLine);
      return { backend, laps, path: { x, y, speed, run }, scenery };
    } finally {
      simulation.close();
    }
  };
});
