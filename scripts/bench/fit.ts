// Accuracy, time and memory of `mppi fit` on the logs of two real cars, beside PyTorch. `--no-peer` leaves PyTorch out.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { CsvWriter } from "../../dist/base/csv-writer.js";
import { Table } from "../../dist/base/table.js";
import { DATA, measureCommand, PEERS, peerPython, run } from "./support.js";

const dart = (time: string): string => path.join(DATA, `dart/free_driving_${time}.csv`);
const TRAINING = ["10_01_01", "10_02_28", "10_12_05"].map(dart);
const HELD_OUT = dart("10_27_02");
const COLUMNS = ["t=vicon time", "x=vicon x", "y=vicon y", "yaw=vicon yaw", "gate=safety_value"].flatMap(
  (pair) => ["--column", pair],
);

const ini = (name: string): string => path.join(DATA, `ini/${name}.csv`);
const INI_LAPS = [1, 2, 3, 4, 5].map((lap) => ini(`laps-${lap}`));
/** The car's own estimates, in place of velocities that are worked out from its poses. */
const INI_VELOCITIES = ["vx=linear_vel_x", "vy=linear_vel_y", "yawRate=angular_vel_z"].flatMap((pair) => [
  "--column",
  pair,
]);

/** Runs the peer unchanged, and puts the time before each line that it prints. */
const STAMPED = `import builtins, runpy, sys, time
plain = builtins.print
builtins.print = lambda *words, **options: plain(time.perf_counter(), *words, **options)
sys.argv.pop(0)
runpy.run_path(sys.argv[0], run_name="__main__")`;

function fit(
  folder: string,
  label: string,
  logs: readonly string[],
  flags: readonly string[],
): { seconds: number; peakMb: number } {
  const out = path.join(folder, "model.json");
  const { seconds, peakMb } = measureCommand(["fit", ...logs, ...COLUMNS, ...flags, "--out", out]);
  const { result } = measureCommand<{ positionM: number }>(["validate", out, HELD_OUT, ...COLUMNS]);
  console.log(
    `${label.padEnd(28)} ${result.positionM.toFixed(3)} m  ${seconds.toFixed(2)} s  ${peakMb.toFixed(0)} MB`,
  );
  return { seconds, peakMb };
}

/** Each column is the error on a log that the model was not fitted to: check.csv, and then each of the laps. */
function crossValidateIni(folder: string, kind: string, columns: readonly string[]): void {
  const out = path.join(folder, "model.json");
  const flags = [...columns, "--max-acceleration", "9"];
  const errorsM = [ini("check"), ...INI_LAPS].map((heldOut) => {
    measureCommand([
      "fit",
      ...INI_LAPS.filter((log) => log !== heldOut),
      ...flags,
      "--model",
      kind,
      "--out",
      out,
    ]);
    return measureCommand<{ positionM: number }>(["validate", out, heldOut, ...flags]).result.positionM;
  });
  const label = `${kind}, ${columns.length > 0 ? "logged velocities" : "poses alone"}`;
  console.log(`${label.padEnd(28)} ${errorsM.map((error) => error.toFixed(3)).join("  ")}`);
}

/** One file with the training logs ten times over, on a clock that keeps going. */
function writeLongLog(file: string): void {
  const tables = TRAINING.map((log) => new Table(log));
  const { columns } = tables[0];
  const time = tables[0].require(["vicon time"]);
  const writer = new CsvWriter(
    file,
    columns.map(({ header }) => header),
  );
  for (let copy = 0; copy < 10; copy++) {
    for (const table of tables) {
      for (const row of table.rows())
        writer.write(columns.map((column) => row.number(column) + (column === time ? copy * 1e4 : 0)));
    }
  }
  writer.commit();
}

function comparePeer(ownS: number): void {
  const { stdout } = run(peerPython(), [
    "-c",
    STAMPED,
    path.join(PEERS, "torch_fit.py"),
    HELD_OUT,
    ...TRAINING,
  ]);
  const lines = stdout.trim().split("\n");
  const timesS = lines.map(Number.parseFloat);
  for (const line of lines) console.log(`PyTorch: ${line.replace(/^\S+ /, "")}`);
  const rolloutS = timesS[2] - timesS[1];
  console.log(
    `PyTorch's rollout fit alone took ${rolloutS.toFixed(1)} s: ${(rolloutS / ownS).toFixed(1)} times all of mppi fit.`,
  );
}

const folder = mkdtempSync(path.join(tmpdir(), "mppi-bench-"));
try {
  console.log("RMS position error after 1 s on the held-out log; time and peak memory of the whole command");
  const usual = fit(folder, "network", TRAINING, []);
  if (!process.argv.includes("--no-peer")) comparePeer(usual.seconds);
  for (const flags of [
    "--threads 1",
    "--seed 1",
    "--seed 2",
    "--method one-step",
    "--model basis",
    "--model bicycle",
    "--model single-track",
    "--model hybrid",
    "--model hybrid --seed 1",
  ]) {
    fit(folder, flags, TRAINING, flags.split(" "));
  }
  const longLog = path.join(folder, "long.csv");
  writeLongLog(longLog);
  const long = fit(folder, "ten times the log", [longLog], []);
  console.log(
    `That is ${(long.seconds / usual.seconds).toFixed(1)} times the time and ${(long.peakMb / usual.peakMb).toFixed(1)} times the memory.`,
  );
  fit(folder, "the same, as a hybrid", [longLog], ["--model", "hybrid"]);
  console.log(
    "An F1TENTH car: RMS position error after 1 s on check.csv, then on each of the laps when it is left out",
  );
  for (const columns of [[], INI_VELOCITIES])
    for (const kind of ["network", "hybrid"]) crossValidateIni(folder, kind, columns);
} finally {
  rmSync(folder, { recursive: true });
}
