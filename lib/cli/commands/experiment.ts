import * as path from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { writeAtomic } from "../../base/files.js";
import { CSV, checkOutputName, checkOutputs, type Inputs, REPORT } from "../../base/outputs.js";
import { readSettings, type Settings } from "../../config/settings.js";
import { ExperimentFolder, type Manifest, manifestOf } from "../../experiment/folder.js";
import {
  gatherResults,
  resultTable,
  type ScenarioResult,
  writeResultsCsv,
} from "../../experiment/results.js";
import { checkScenarios, indicesOf, runScenarios, type Shard } from "../../experiment/run.js";
import { type ExperimentSetup, scenariosOf } from "../../experiment/scenarios.js";
import { EXPERIMENT_LAPS } from "../../experiment/settings.js";
import { loadModel } from "../../vehicle/load-model.js";
import type { VehicleModel } from "../../vehicle/model.js";
import { addControllerFlags, type CarFlags, courseOf, withFlags } from "../car.js";
import { configFlag, jsonFlag } from "../flags.js";
import { note, Progress, printResult, warn } from "../output.js";
import { addPlantFlags, plantOf, refuseLidar, simulationInputs } from "../simulation.js";
import { alignColumns, timeLeft } from "../text.js";

const RESULTS_TABLE = "results.csv";

interface Flags extends CarFlags {
  readonly network?: string;
  readonly basis?: string;
  readonly shard?: Shard;
  readonly merge?: readonly string[];
  readonly out?: string;
  readonly report?: string;
  readonly json?: boolean;
}

interface Results {
  readonly manifest: Manifest;
  readonly results: readonly ScenarioResult[];
  /** Where the results are kept, if they are all in one folder. */
  readonly folder?: ExperimentFolder;
}

function parseShard(text: string): Shard {
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(text.trim()) ?? []).slice(1).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("It must be I/N with I from 1 to N, such as 2/8.");
}

export function define(command: Command): void {
  command
    .description("run the paper's 24 scenarios, or another grid, on all cores")
    .addOption(configFlag())
    .option("--network <model>", "the network model (default: the built-in one)")
    .option("--basis <model>", "the basis-function model (default: the built-in one)")
    .option("--shard <I/N>", "run only part I of N, counting from 1", parseShard);
  addPlantFlags(addControllerFlags(command), EXPERIMENT_LAPS);
  const runFlags = command.options.map((option) => option.attributeName());
  command
    .addOption(
      new Option("--merge <folders...>", "run nothing, but join the results of shards").conflicts(runFlags),
    )
    .option("--out <folder>", "where results are kept and resumed from (default: experiment-FINGERPRINT)")
    .option("--report <html>", "write the table and a picture of each scenario's laps")
    .addOption(jsonFlag())
    .action(async (flags: Flags) =>
      present(await (flags.merge ? mergeShards(flags.merge, flags) : run(flags)), flags),
    );
}

async function setupFrom(settings: Settings, flags: Flags): Promise<ExperimentSetup> {
  refuseLidar(settings, "experiment");
  const { experiment } = settings;
  const models = new Map<string, VehicleModel>();
  for (const name of experiment.grid.model) {
    const source = name === "network" || name === "basis" ? (flags[name] ?? experiment[name]) : name;
    // Relative, so that a scenario has one name wherever the files are kept.
    const label = path.isAbsolute(name) ? path.relative(path.dirname(flags.config ?? "."), name) : name;
    models.set(label, await loadModel(source));
  }
  const inUse = withFlags(settings, { ...flags, laps: flags.laps ?? experiment.laps, realTime: false });
  return { models, ...(await courseOf(inUse)), ...(await plantOf(inUse)) };
}

/** `folder` is where the results go, if anywhere. */
function checkResultFiles(inputs: Inputs, folder: string | undefined, { report }: Flags): Promise<void> {
  if (folder !== undefined) checkOutputName("--out", folder);
  return checkOutputs(
    { ...inputs, "--out": folder === undefined ? [] : [folder, ExperimentFolder.manifestFile(folder)] },
    { "--out": [folder && path.join(folder, RESULTS_TABLE), CSV], "--report": [report, REPORT] },
    folder,
  );
}

async function run(flags: Flags): Promise<Results> {
  const settings = readSettings(flags.config);
  const { network, basis, samples, seed, preset, delay: delayS } = flags;
  const setup = await setupFrom(settings, flags);
  // A flag overrides the file, so it takes the place of its axis.
  const flagged: Record<string, unknown> = { samples, seed, preset, delayS };
  const grid = { ...settings.experiment.grid, model: [...setup.models.keys()] };
  const scenarios = scenariosOf(Object.entries(grid).filter(([key]) => flagged[key] === undefined));
  const indices = indicesOf(scenarios.length, flags.shard);
  const manifest = manifestOf(setup, scenarios);
  const place = ExperimentFolder.pathFor(manifest, flags.out);
  await checkResultFiles(
    { ...simulationInputs(settings, flags), "--network": network, "--basis": basis },
    place,
    flags,
  );
  const chosen = indices.map((index) => scenarios[index]);
  for (const warning of await checkScenarios(setup, chosen)) warn(warning);
  const folder = ExperimentFolder.create(manifest, place);

  const toRun = indices.filter((index) => folder.get(index) === undefined);
  const kept = indices.length - toRun.length;
  note(`${toRun.length} scenarios to run, ${kept} already done. Results go to ${folder.path}.`);
  const progress = new Progress();
  const beganMs = performance.now();
  try {
    await runScenarios(setup, folder, toRun, (done, share) => {
      progress.update(`${kept + done} of ${indices.length} scenarios done${timeLeft(beganMs, share)}`);
    });
  } finally {
    progress.end();
  }
  return { manifest: folder.manifest, results: gatherResults([folder], indices), folder };
}

async function mergeShards(names: readonly string[], flags: Flags): Promise<Results> {
  const { out } = flags;
  const sources = ExperimentFolder.openAll(names);
  const { manifest } = sources[0];
  const results = gatherResults(sources, indicesOf(manifest.scenarios.length));
  const only = sources.length === 1 ? sources[0] : undefined;
  await checkResultFiles({}, out ?? only?.path, flags);
  if (out === undefined) return { manifest, results, folder: only };
  const folder = ExperimentFolder.create(manifest, out);
  for (const [index, { readOutcome }] of results.entries()) folder.put(index, readOutcome());
  return { manifest, results, folder };
}

async function present({ manifest, results, folder }: Results, flags: Flags): Promise<void> {
  const { track, plant, conditions, laps } = manifest;
  if (folder && results.length === manifest.scenarios.length) {
    writeResultsCsv(path.join(folder.path, RESULTS_TABLE), manifest, results);
  }
  const scenarios = results.map(({ scenario, summary }) => ({ ...scenario, ...summary }));
  printResult(flags.json, { track, plant, conditions, laps, scenarios }, () => {
    const { headers, rows } = resultTable(results);
    const title = `${track}, ${conditions} conditions, ${laps} laps each. Plant: ${plant ?? "each scenario's model"}.`;
    return [title, ...alignColumns([headers, ...rows])];
  });
  if (flags.report !== undefined) {
    const { experimentReport } = await import("../../report/experiment.js");
    writeAtomic(flags.report, experimentReport(manifest, results));
  }
}
