// `npm run bench drive [SECONDS]`: the real `mppi drive` with its default settings, lapping a simulated
// AutoRally car on pseudo-terminals. Times are taken where the bytes arrive, in this process.
import * as os from "node:os";
import * as path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { mean, quantile } from "../../dist/base/math.js";
import { nowS } from "../../dist/hardware/device.js";
import { openLog } from "../../dist/logs/open.js";
import type { DriveRun } from "../../dist/testing/drive-run.js";
import { SimulatedCar, until } from "../../dist/testing/index.js";
import type { WireCommand } from "../../dist/testing/rig.js";
import { report, residentMb } from "./support.js";

const DEFAULT_SECONDS = 600;
/** The heaps take about two minutes to settle, which must fall in the first quarter of the run. */
const GROWTH_SECONDS = 480;
const STOPS = 8;
/** One microsecond of a pulse, in a command's units. */
const PULSE_STEP = 1 / 500;

async function driveOff(car: SimulatedCar, run: DriveRun): Promise<void> {
  const from = run.stderr.length;
  while (!run.stderr.includes("armed: the", from)) {
    run.process.stdin.write("a\n");
    await sleep(200);
  }
  await until(() => car.state.vx > 2, "the car to move");
  await sleep(25 * Math.random());
}

/** From the moment that `fault` gives to the first frame of the stop, which alone uses the front brake. */
async function worstStopMs(
  car: SimulatedCar,
  run: DriveRun,
  fault: () => Promise<number> | number,
  heal: () => void,
): Promise<number> {
  const timesMs: number[] = [];
  for (let trial = 0; trial < STOPS; trial++) {
    await driveOff(car, run);
    const sent = car.commands.length;
    const faultS = await fault();
    const stop = await until(
      () => car.commands.slice(sent).find(({ frontBrake }) => frontBrake > 0),
      "the stop",
    );
    timesMs.push((stop.atS - faultS) * 1000);
    heal();
    await until(() => car.commands.at(-1)?.braking === false, "the stop to end");
  }
  return Math.max(...timesMs);
}

async function measureStops(): Promise<void> {
  const car = await SimulatedCar.start({ model: "network", runStop: "box" });
  try {
    const run = car.drive();
    const box = car.links.runStop;
    if (!box) throw new Error("The simulated car has no run-stop box.");
    const sendLastState = (): Promise<number> =>
      new Promise((resolve) => {
        car.stateFault = (state) => {
          queueMicrotask(() => Object.assign(car, { stateFault: "silent" }));
          resolve(nowS());
          return state;
        };
      });
    const press = (): number => {
      car.runStopPressed = true;
      box.inject(Buffer.from("#estopstate:RED\r\n"));
      return nowS();
    };
    const heal = (): void => void Object.assign(car, { stateFault: undefined, runStopPressed: false });
    report(
      `last state to stop, worst of ${STOPS}`,
      await worstStopMs(car, run, sendLastState, heal),
      150,
      "ms",
    );
    report(`run-stop to stop, worst of ${STOPS}`, await worstStopMs(car, run, press, heal), 30, "ms");
  } finally {
    await car.close();
  }
}

/** Pairs each tick in the log with the first frame on the wire that carries its command. */
async function wireLatenciesMs(file: string, wire: readonly WireCommand[]): Promise<number[]> {
  const log = await openLog(file, { warn: console.error });
  const latenciesMs: number[] = [];
  let command: { steering: number; throttle: number; mode: string; sentS: number } | undefined;
  let next = 0;
  for await (const { topic, timeS, value } of log.messages(["/command", "/timing"])) {
    const hereS = timeS - performance.timeOrigin / 1000;
    if (topic === "/command") command = { ...(value as NonNullable<typeof command>), sentS: hereS };
    else if (command?.mode === "auto" && command.sentS >= hereS) {
      const { steering, throttle, sentS } = command;
      const carries = (frame: WireCommand): boolean =>
        frame.atS > sentS - 0.001 &&
        Math.abs(frame.steering - steering) <= PULSE_STEP &&
        Math.abs(frame.throttle - throttle) <= PULSE_STEP;
      while (next < wire.length && wire[next].atS < hereS) next++;
      const frame = wire.slice(next, next + 50).find(carries);
      latenciesMs.push(frame ? (frame.atS - hereS) * 1000 : Number.MAX_VALUE);
    }
  }
  await log.close();
  return latenciesMs;
}

async function measureRun(seconds: number): Promise<void> {
  const car = await SimulatedCar.start({ model: "network" });
  try {
    const wire: WireCommand[] = [];
    car.on("command", (command) => wire.push(command));
    const run = car.drive({ args: ["--arm", "--json"] });
    await until(() => car.state.vx > 1, "the car to move");
    const memoryMb: number[] = [];
    while (memoryMb.length < seconds && !run.stderr.includes("stopped:")) {
      await sleep(1000);
      memoryMb.push(residentMb(run.process.pid ?? ""));
    }
    if (run.stderr.includes("stopped:")) throw new Error(`The car stopped early:\n${run.stderr}`);
    await run.stop();

    const { cycles, missedCycles } = JSON.parse(run.stdout);
    const latenciesMs = await wireLatenciesMs(path.join(run.folder, "run.mcap"), wire);
    const quarterMb = (index: number): number =>
      mean(memoryMb.slice((index * seconds) / 4, ((index + 1) * seconds) / 4));
    console.log(`${seconds} s: ${car.laps.length} laps, ${cycles} cycles, ${missedCycles} missed`);
    console.log(`tick to wire, median of ${latenciesMs.length}: ${quantile(latenciesMs, 0.5).toFixed(2)} ms`);
    report("tick to wire, 99th percentile", quantile(latenciesMs, 0.99), 10, "ms");
    report("missed cycles", (100 * missedCycles) / cycles, 0.1, "%");
    report("peak memory of both processes", Math.max(...memoryMb), 250, "MB");
    if (seconds < GROWTH_SECONDS) console.log(`growth of memory: needs a run of ${GROWTH_SECONDS} s or more`);
    else report("growth from the second quarter to the last", quarterMb(3) - quarterMb(1), 5, "MB");
  } finally {
    await car.close();
  }
}

async function main(): Promise<void> {
  const seconds = Number(process.argv[2] ?? DEFAULT_SECONDS);
  if (!Number.isInteger(seconds) || seconds < 4)
    throw new Error("Give the run's length in whole seconds, 4 or more.");
  console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}`);
  await measureRun(seconds);
  await measureStops();
}

void main();
