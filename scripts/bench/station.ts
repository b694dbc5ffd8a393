// `npm run bench station [SECONDS]`: the real `mppi drive --station` with its default settings, lapping a
// simulated AutoRally car on pseudo-terminals: SECONDS with no viewer, SECONDS with ten, then stops in Chromium.
import * as os from "node:os";
import * as path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium, type Page } from "playwright-core";
import { WebSocket } from "ws";
import { mean, quantile } from "../../dist/base/math.js";
import { nowS } from "../../dist/hardware/device.js";
import { readRunLog } from "../../dist/logs/run/reader.js";
import { LIVE_PATH, type ServerMessage, type Status } from "../../dist/station/protocol.js";
import type { DriveRun } from "../../dist/testing/drive-run.js";
import { SimulatedCar, until } from "../../dist/testing/index.js";
import { report, residentMb } from "./support.js";

const DEFAULT_SECONDS = 120;
const VIEWERS = 10;
const STOPS = 10;

interface Address {
  readonly url: string;
  readonly host: string;
  readonly headers: Record<string, string>;
}

interface Phase {
  readonly fromS: number;
  readonly toS: number;
  readonly missedCycles: number;
  readonly memoryMb: readonly number[];
}

async function withDrive(
  args: readonly string[],
  use: (car: SimulatedCar, run: DriveRun, address: Address) => Promise<void>,
): Promise<void> {
  const car = await SimulatedCar.start();
  try {
    const run = car.drive({ args: [...args, "--station", "0"], env: { MPPI_STATION_TOKEN: "" } });
    const [url, host, token] = await until(() => /http:\/\/(\S+)\/#token=(\S+)/.exec(run.stderr));
    await use(car, run, { url, host, headers: { Authorization: `Bearer ${token}` } });
  } finally {
    await car.close();
  }
}

async function watch(run: DriveRun, { host, headers }: Address, seconds: number): Promise<Phase> {
  const status = async (): Promise<Status> =>
    (await (await fetch(`http://${host}/api/status`, { headers })).json()) as Status;
  const before = await status();
  const memoryMb: number[] = [];
  while (memoryMb.length < seconds) {
    await sleep(1000);
    memoryMb.push(residentMb(run.process.pid ?? ""));
  }
  const after = await status();
  if (!after.armed) throw new Error(`The car stopped early:\n${run.stderr}`);
  const missedCycles = (after.missedCycles ?? 0) - (before.missedCycles ?? 0);
  return { fromS: before.t, toS: after.t, missedCycles, memoryMb };
}

/** The first never reads, and comes back in time to replace itself when the station drops it. */
function openViewers({ host, headers }: Address): {
  received: { frames: number; bytes: number };
  close(): void;
} {
  const received = { frames: 0, bytes: 0 };
  const connect = (): WebSocket => new WebSocket(`ws://${host}${LIVE_PATH}`, { headers });
  const connectDeaf = (): WebSocket => {
    const socket = connect();
    return socket.on("open", () => socket.pause());
  };
  const sockets = [connectDeaf()];
  const renewal = setInterval(() => sockets.push(connectDeaf()), 10_000);
  while (sockets.length < VIEWERS) {
    const socket = connect();
    sockets.push(socket);
    socket.on("message", (data: Buffer) => {
      const message: ServerMessage = JSON.parse(data.toString());
      if (message.type !== "frame") return;
      received.frames++;
      received.bytes += data.length;
      socket.send(JSON.stringify({ type: "seen", stampMs: message.frame.stampMs }));
    });
  }
  const close = (): void => {
    clearInterval(renewal);
    for (const socket of sockets) socket.terminate();
  };
  return { received, close };
}

function describe(name: string, { fromS, toS, missedCycles, memoryMb }: Phase, logFile: string): void {
  const latenciesMs: number[] = [];
  for (const { topic, message } of readRunLog(logFile)) {
    if (topic !== "/timing") continue;
    const { t, latencyMs } = message as { t: number; latencyMs: number };
    if (t >= fromS && t < toS) latenciesMs.push(latencyMs);
  }
  const [median, p99] = [0.5, 0.99].map((share) => quantile(latenciesMs, share).toFixed(2));
  console.log(
    `${name}: ${latenciesMs.length} cycles, ${missedCycles} missed; tick to command ${median} ms, ` +
      `99th percentile ${p99} ms; at most ${Math.max(...memoryMb).toFixed(0)} MB`,
  );
}

async function measureViewers(
  car: SimulatedCar,
  run: DriveRun,
  address: Address,
  seconds: number,
): Promise<void> {
  await until(() => car.state.vx > 1, "the car to move");
  const unwatched = await watch(run, address, seconds);
  const viewers = openViewers(address);
  const watched = await watch(run, address, seconds).finally(viewers.close);
  await run.stop();

  const logFile = path.join(run.folder, "run.mcap");
  describe("no viewer", unwatched, logFile);
  describe(`${VIEWERS} viewers`, watched, logFile);
  const each = (total: number): string => (total / (VIEWERS - 1) / seconds).toFixed(0);
  console.log(
    `each reader: ${each(viewers.received.frames)} frames/s, ${each(viewers.received.bytes / 1000)} kB/s`,
  );
  const quarterMb = (index: number): number =>
    mean(watched.memoryMb.slice((index * seconds) / 4, ((index + 1) * seconds) / 4));
  report(
    "cycles missed beyond those with no viewer",
    watched.missedCycles - unwatched.missedCycles,
    1,
    "cycles",
  );
  report("growth from the second quarter to the last", quarterMb(3) - quarterMb(1), 5, "MB");
}

/** Chromium can be slow as it starts, and a page that lags does not arm. */
async function arm(page: Page, tries = 5): Promise<void> {
  try {
    await page.click("#arm");
    await page.click("#confirm", { timeout: 1000 });
    await page.waitForSelector("#headline >> text=Armed", { timeout: 1000 });
  } catch (error) {
    if (tries === 1) throw error;
    if (!(await page.innerText("#headline")).includes("Armed")) await arm(page, tries - 1);
  }
}

/** From before the press is sent to the browser, to the first frame with the front brake, which only a stop uses. */
async function measureStops(car: SimulatedCar, { url }: Address): Promise<void> {
  const browser = await chromium.launch({ executablePath: process.env.MPPI_CHROMIUM ?? "/usr/bin/chromium" });
  try {
    const page = await browser.newPage();
    await page.goto(url);
    const timesMs: number[] = [];
    while (timesMs.length < STOPS) {
      await arm(page);
      await page.hover("#stop");
      await until(() => car.state.vx > 2, "the car to move");
      await sleep(200 * Math.random());
      const [sent, pressedS] = [car.commands.length, nowS()];
      await page.mouse.down();
      const stop = await until(
        () => car.commands.slice(sent).find(({ frontBrake }) => frontBrake > 0),
        "the stop",
      );
      timesMs.push((stop.atS - pressedS) * 1000);
      await page.mouse.up();
      await until(() => car.commands.at(-1)?.braking === false, "the stop to end");
    }
    console.log(`click to wire, median of ${STOPS}: ${quantile(timesMs, 0.5).toFixed(2)} ms`);
    report(`click to wire, worst of ${STOPS}`, Math.max(...timesMs), 50, "ms");
  } finally {
    await browser.close();
  }
}

async function main(): Promise<void> {
  const seconds = Number(process.argv[2] ?? DEFAULT_SECONDS);
  if (!Number.isInteger(seconds) || seconds < 4)
    throw new Error("Give each phase's length in whole seconds, 4 or more.");
  console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}`);
  await withDrive(["--arm"], (car, run, address) => measureViewers(car, run, address, seconds));
  await withDrive([], (car, _, address) => measureStops(car, address));
}

void main();
