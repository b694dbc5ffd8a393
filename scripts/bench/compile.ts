// Users' own problems: against the built-in bicycle, JAX and plain JavaScript; and the time to start.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { quantile } from "../../dist/base/math.js";
import { timeSteps } from "../../dist/control/benchmark.js";
import type { Precision } from "../../dist/control/options.js";
import type { Named } from "../../dist/control/problem.js";
import {
  Controller,
  carProblem,
  defineProblem,
  loadModel,
  loadTrack,
  type Problem,
} from "../../dist/index.js";
import { ownBicycle } from "./compile/bicycle.js";
import { solvePlainly } from "./compile/plain-cart-pole.js";
import { peerPython, ROOT, run } from "./support.js";

const THREADS = [1, undefined];
const label = (threads: number | undefined): string => (threads === 1 ? "one thread" : "all threads");

async function measure<State extends Named, Params>(
  problem: Problem<State, Named, Params>,
  state: State,
  threads: number | undefined,
  precision?: Precision,
): Promise<{ ms: number; firstFreeEnergy: number }> {
  const controller = await Controller.create({ problem, threads, precision, backend: "cpu" });
  const firstFreeEnergy = controller.step(state).freeEnergy;
  const { medianMs } = timeSteps(controller, state, 1.5);
  controller.close();
  return { ms: medianMs, firstFreeEnergy };
}

async function compareBicycles(): Promise<void> {
  const [model, track] = [await loadModel("bicycle"), await loadTrack("oval")];
  const state = { x: 0, y: -6, yaw: 0, roll: 0, vx: 5, vy: 0, yawRate: 0 };
  for (const threads of THREADS) {
    const builtIn = await measure(carProblem({ model, track }), state, threads);
    const own = await measure(ownBicycle(model, track), state, threads);
    if (!(Math.abs(own.firstFreeEnergy / builtIn.firstFreeEnergy - 1) < 1e-3))
      throw new Error(`The two bicycles differ: ${own.firstFreeEnergy} and ${builtIn.firstFreeEnergy}.`);
    console.log(
      `bicycle, ${label(threads)}: ${own.ms.toFixed(3)} ms, built in ${builtIn.ms.toFixed(3)} ms, ` +
        `ratio ${(own.ms / builtIn.ms).toFixed(2)}`,
    );
  }
}

/** A network in a user's own problem, which is to gain from 16 bits as the car's does. */
async function comparePrecisions(): Promise<void> {
  const problem = defineProblem({
    state: ["roll", "vx", "vy", "yawRate"],
    control: { steering: { min: -1, max: 1, sigma: 0.2 }, throttle: { min: -1, max: 1, sigma: 0.2 } },
    params: { net: await loadModel("network") },
    step: ({ roll, vx, vy, yawRate }, u, p, dt) => {
      const rates = p.net.run([roll, vx, vy, yawRate, u.steering, u.throttle]);
      return {
        roll: roll + dt * rates[0],
        vx: vx + dt * rates[1],
        vy: vy + dt * rates[2],
        yawRate: yawRate + dt * rates[3],
      };
    },
    cost: ({ vx, yawRate }) => (vx - 5) ** 2 + (yawRate - 1) ** 2,
    typicalState: { vx: 4 },
  });
  const state = { roll: 0, vx: 4, vy: 0, yawRate: 0 };
  const auto = (await measure(problem, state, 1)).ms;
  const float32 = (await measure(problem, state, 1, "float32")).ms;
  console.log(
    `a 6-32-32-4 network, one thread: ${auto.toFixed(3)} ms, in float32 ${float32.toFixed(3)} ms, ratio ${(float32 / auto).toFixed(2)}`,
  );
}

async function compareCartPoles(): Promise<void> {
  const { problem, start } = await import("../../examples/own-problems/cart-pole.mjs");
  const plan = new Float64Array(80);
  const plainMs = timeSteps({ step: () => solvePlainly(plan) as never }, start, 2).medianMs;
  const jaxMs = Number(run(peerPython(), [path.join(__dirname, "compile/cart_pole_jax.py")]).stdout);
  console.log(`cart-pole: JAX ${jaxMs.toFixed(2)} ms, plain JavaScript ${plainMs.toFixed(2)} ms`);
  for (const threads of THREADS) {
    const { ms } = await measure(problem, start, threads);
    console.log(
      `cart-pole, ${label(threads)}: ${ms.toFixed(3)} ms, ${(jaxMs / ms).toFixed(1)} × JAX, ` +
        `${(plainMs / ms).toFixed(0)} × plain JavaScript`,
    );
  }
}

/** In a new process: the milliseconds to load the package, and from there to a controller. */
function startMs(example: string): number[] {
  const script = `
    const began = performance.now();
    const { Controller } = await import("mppi");
    const loaded = performance.now();
    const { problem } = await import("./examples/own-problems/${example}.mjs");
    (await Controller.create({ problem, backend: "cpu" })).close();
    console.log(JSON.stringify([loaded - began, performance.now() - loaded]));`;
  return JSON.parse(run(process.execPath, ["--input-type=module", "-e", script]).stdout);
}

function timeStarts(): void {
  for (const example of ["cart-pole", "quadrotor"]) {
    const [, firstMs] = startMs(example);
    const cached = Array.from({ length: 7 }, () => startMs(example));
    const [loadMs, readyMs] = [0, 1].map((part) =>
      quantile(
        cached.map((times) => times[part]),
        0.5,
      ),
    );
    console.log(
      `${example}: first start ${(firstMs / 1000).toFixed(2)} s, cached ${readyMs.toFixed(0)} ms, ` +
        `after ${loadMs.toFixed(0)} ms to load the package`,
    );
  }
}

async function main(): Promise<void> {
  const cache = mkdtempSync(path.join(tmpdir(), "mppi-bench-"));
  process.env.MPPI_CACHE = cache;
  process.chdir(ROOT);
  try {
    timeStarts();
    await compareBicycles();
    await comparePrecisions();
    await compareCartPoles();
  } finally {
    rmSync(cache, { recursive: true, force: true });
  }
}

main();
