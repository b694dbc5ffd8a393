// Each part of the benchmark: what is driven, and the targets that it must meet.
import * as path from "node:path";
import { clamp, median } from "../../../dist/base/math.js";
import { loadModel } from "../../../dist/index.js";
import type { Parts } from "../run-parts.js";
import { measureCommand } from "../support.js";
import { type BenchmarkMap, benchmarkCourse, mapCourse, RECORDS_S } from "./course.js";
import { type Heat, type HeatOptions, runHeats } from "./heats.js";
import type { Lap } from "./judge.js";
import { toldModel } from "./models.js";
import { PLANTS, type PlantName } from "./plants/index.js";
import { Twin } from "./twin.js";
import { checkAtMost, checkEveryLap, meanLapS, printLaps, type Row, spinsIn } from "./verdicts.js";

export interface Bench extends HeatOptions {
  /** These two replace a part's usual ones. */
  readonly laps: number | undefined;
  readonly plants: readonly PlantName[] | undefined;
  readonly tracks: readonly BenchmarkMap[];
  /** ROS maps, for the built-in model. */
  readonly maps: readonly string[];
  modelOf(plant: PlantName): string;
}

const FADE = { grip: 0.7, lastsS: 10, runs: 5 };
const SOLVE_ROUNDS = 5;

/** Laps from rest on each of the benchmark's maps, by its rules. */
async function standingLaps(
  bench: Bench,
  plants: readonly PlantName[],
  wanted: number,
  samples?: number,
): Promise<Required<Row>[]> {
  const runs = Array.from({ length: wanted }, (_, start) => ({ start }));
  const heats = plants.flatMap((plant) =>
    bench.tracks.map((track) => ({
      name: `${track.toUpperCase()}, ${plant}`,
      course: benchmarkCourse(track),
      plant: PLANTS[plant](),
      model: bench.modelOf(plant),
      runs,
      samples,
      recordS: RECORDS_S[track],
    })),
  );
  const results = await runHeats(heats, bench);
  const rows = heats.map(({ name, recordS }, at) => ({ name, laps: results[at], wanted, recordS }));
  printLaps(rows);
  return rows;
}

async function againstRecord(bench: Bench, usualPlants: readonly PlantName[], limit: number): Promise<void> {
  const rows = await standingLaps(bench, bench.plants ?? usualPlants, bench.laps ?? 10);
  checkEveryLap(rows);
  const worst = Math.max(...rows.map(({ laps, recordS }) => meanLapS(laps) / recordS));
  checkAtMost("The largest share of a record", worst, limit, 3);
}

async function fewSamples(bench: Bench): Promise<void> {
  const rows = await standingLaps(bench, bench.plants ?? ["saturating"], bench.laps ?? 25, 400);
  checkEveryLap(rows);
  checkAtMost("Spins", spinsIn(rows.flatMap(({ laps }) => laps)), 0, 0);
}

/** The laps of one run that began at `fromS` or later. */
function lapsFrom(laps: readonly Lap[], fromS: number): Lap[] {
  let endS = 0;
  return laps.filter(({ timeS }) => {
    endS += timeS;
    return endS - timeS >= fromS;
  });
}

async function fadeOn(bench: Bench, plant: PlantName): Promise<void> {
  const laps = bench.laps ?? 5;
  const course = benchmarkCourse("aut");
  const model = bench.modelOf(plant);
  // Each run loses its grip at another place in the lap, and has a new server that has learned nothing.
  const fadesAtS = Array.from({ length: FADE.runs }, (_, run) => 8 + 3 * run);
  const heats = fadesAtS.map((fadeAtS): Heat => {
    const gripAt = (t: number): number => 1 - (1 - FADE.grip) * clamp((t - fadeAtS) / FADE.lastsS, 0, 1);
    const name = `${plant}, fading from ${fadeAtS} s`;
    return { name, course, plant: PLANTS[plant](), model, runs: [{ laps, gripAt }] };
  });
  const toldHeat: Heat = {
    name: `${plant}, told the grip`,
    course,
    plant: PLANTS[plant](),
    model: toldModel(bench.folder, model, plant, FADE.grip),
    runs: [{ laps, gripAt: () => FADE.grip }],
  };
  const [told, ...faded] = await runHeats([toldHeat, ...heats], bench);
  const after = faded.flatMap((run, at) => lapsFrom(run, fadesAtS[at] + FADE.lastsS));
  const whole: Row = { name: `${plant}, all laps`, laps: faded.flat(), wanted: FADE.runs * laps };
  printLaps([
    whole,
    { name: `${plant}, flying laps after the fade`, laps: after, wanted: after.length },
    { name: `${plant}, flying laps when told`, laps: told.slice(1), wanted: laps - 1 },
  ]);
  checkEveryLap([whole]);
  checkAtMost("A flying lap after the fade, in seconds", meanLapS(after), 19.2);
  checkAtMost("Over that of a planner that is told", meanLapS(after) / meanLapS(told.slice(1)), 1.08, 3);
}

async function fade(bench: Bench): Promise<void> {
  for (const plant of bench.plants ?? (["saturating", "four-wheel"] as const)) await fadeOn(bench, plant);
}

async function realMaps(bench: Bench): Promise<void> {
  const wanted = bench.laps ?? 3;
  const model = "f1tenth";
  const heats: Heat[] = [];
  for (const file of bench.maps) {
    for (const direction of ["ccw", "cw"] as const) {
      const name = `${path.parse(file).name}, ${direction}`;
      const [course, plant] = [await mapCourse(file, direction), new Twin(await loadModel(model))];
      heats.push({ name, course, plant, model, targetSpeed: 4, runs: [{ laps: wanted }] });
    }
  }
  const results = await runHeats(heats, bench);
  const rows = heats.map(({ name }, at) => ({ name, laps: results[at], wanted }));
  printLaps(rows);
  checkEveryLap(rows);
}

async function solveTime(bench: Bench): Promise<void> {
  const model = bench.modelOf(bench.plants?.[0] ?? "saturating");
  const medianMs = (...flags: string[]): number =>
    measureCommand<{ medianMs: number }>(["bench", "--seconds", "1", ...flags]).result.medianMs;
  // A machine's speed drifts, so ratios are taken within a round.
  const rounds = Array.from({ length: SOLVE_ROUNDS }, () => ({
    referenceMs: medianMs(),
    sameJobMs: medianMs("--model", model),
    raceMs: medianMs("--model", model, "--preset", "race"),
  }));
  const ratio = (key: "sameJobMs" | "raceMs"): number => median(rounds.map((ms) => ms[key] / ms.referenceMs));
  console.log(`The reference job takes ${median(rounds.map((ms) => ms.referenceMs)).toFixed(2)} ms`);
  checkAtMost("The same job with the hybrid, over that", ratio("sameJobMs"), 1.5);
  checkAtMost("The hybrid under race, over that", ratio("raceMs"), 1.5);
}

export const PARTS: Readonly<Parts<Bench>> = {
  record: { title: "The public benchmark", run: (bench) => againstRecord(bench, ["linear"], 0.9) },
  saturating: {
    title: "Tyres that saturate",
    run: (bench) => againstRecord(bench, ["saturating", "four-wheel", "pacejka"], 1),
  },
  fade: { title: "Grip that fades by 30% over 10 s, on AUT", run: fade },
  samples: { title: "400 samples", run: fewSamples },
  maps: { title: "The built-in f1tenth model at 4 m/s, as planner and as car", run: realMaps },
  solve: { title: "A hybrid solve's time", run: solveTime },
};
