import type { Command } from "commander";
import { merge } from "../../base/merge.js";
import { checkOutputs } from "../../base/outputs.js";
import { readSettings, SETTINGS_OUTPUT, type Settings } from "../../config/settings.js";
import { writeSettings } from "../../config/write.js";
import { type Finalist, tune } from "../../experiment/tune/search.js";
import { TUNE_LAPS } from "../../experiment/tune/settings.js";
import { nested } from "../../experiment/tune/space.js";
import type { SimulationSetup } from "../../sim/simulation.js";
import { wrongWayWarnings } from "../../track/race-line.js";
import { addCarFlags, type CarFlags, jobOf, withFlags } from "../car.js";
import { configFlag, integerIn, jsonFlag } from "../flags.js";
import { note, Progress, printResult, warn } from "../output.js";
import { addPlantFlags, plantOf, refuseLidar, simulationInputs } from "../simulation.js";
import { alignColumns, timeLeft } from "../text.js";

interface Flags extends CarFlags {
  readonly generations?: number;
  readonly out: string;
  readonly json?: boolean;
}

async function scenariosFrom(settings: Settings, flags: Flags): Promise<SimulationSetup[]> {
  refuseLidar(settings, "tune");
  const setups: SimulationSetup[] = [];
  for (const { maxSteeringChange: _, plant, direction, grip, steeringOffset, ...top } of settings.tune
    .scenarios) {
    const own = merge(settings, { ...top, simulation: { plant, direction, grip, steeringOffset } });
    const inUse = withFlags(own, { ...flags, realTime: false });
    const setup = { ...(await jobOf(inUse)), ...(await plantOf(inUse)) };
    const { raceLine } = setup.car;
    for (const warning of raceLine?.warnings ?? []) warn(warning);
    for (const warning of wrongWayWarnings(raceLine, setup.track, setup.simulation.direction)) warn(warning);
    setups.push(setup);
  }
  return setups;
}

/** What the flags changed, so that the written file alone gives the controller that was tuned. */
function flaggedSettings(flags: Flags): object {
  const { raceLine, model, speed: targetSpeed, preset, algorithm, samples, delay: delayS } = flags;
  const track = flags.track?.length === 1 ? flags.track[0] : flags.track;
  return { track, raceLine, model, targetSpeed, preset, controller: { algorithm, samples, delayS } };
}

function describe(finalists: readonly Finalist[], scenarios: readonly SimulationSetup[]): string[] {
  const rows = finalists.flatMap(({ name, trials }) =>
    trials.map(({ successRate, meanLapS, steeringChange }, at) => [
      name,
      `${scenarios[at].track.name}, ${scenarios[at].model.name}, ${scenarios[at].simulation.direction}`,
      `${(100 * successRate).toFixed(1)}%`,
      meanLapS?.toFixed(2) ?? "",
      steeringChange.toFixed(3),
    ]),
  );
  return [
    ...alignColumns([["Settings", "Scenario", "Success", "Mean lap s", "Steering change"], ...rows]),
    "",
    `The winner is "${finalists[0].name}":`,
    ...Object.entries(finalists[0].values).map(([key, value]) => `  ${key}: ${value}`),
  ];
}

async function run(flags: Flags): Promise<void> {
  const settings = readSettings(flags.config);
  const { config, out, laps, generations } = flags;
  await checkOutputs(simulationInputs(settings, flags), { "--out": [out, SETTINGS_OUTPUT] });
  const scenarios = await scenariosFrom(settings, flags);
  const folder = `${out}.trials`;
  note(`Trials are kept in ${folder}, so the same command resumes.`);

  const progress = new Progress();
  const beganMs = performance.now();
  const job = { scenarios, folder, settings: merge(settings.tune, { laps, generations }) };
  const finalists = await tune(job, (stage, share, keptShare) => {
    progress.update(`${stage}${timeLeft(beganMs, (share - keptShare) / (1 - keptShare) || 0)}`);
  }).finally(() => progress.end());

  const [{ values, confirmed }] = finalists;
  writeSettings(out, config, merge(flaggedSettings(flags), nested(values)));
  if (!confirmed) {
    warn(
      "No finalist met the demands on fresh seeds; the nearest was written. Lower the target speed, or search longer or wider.",
    );
  }
  printResult(flags.json, { out, confirmed, values, finalists }, () => [
    ...describe(finalists, scenarios),
    `Written to ${out}.`,
  ]);
}

export function define(command: Command): void {
  command
    .description("search settings in the simulator for the fastest laps that succeed often enough")
    .addOption(configFlag());
  addPlantFlags(addCarFlags(command), TUNE_LAPS)
    .option("--generations <count>", "rounds of the search (default: 8)", integerIn(1, 1000))
    .option("--out <file>", "the settings file to write", "tuned.yaml")
    .addOption(jsonFlag())
    .action(run);
}
