import type { Command } from "commander";
import { instructionSet } from "../../addon.js";
import { heedInterrupts } from "../../base/temporary.js";
import { carSettingsOf, readSettings } from "../../config/settings.js";
import { timeSteps } from "../../control/benchmark.js";
import { Controller } from "../../control/controller.js";
import { MAX_SAMPLES, MAX_STEPS } from "../../control/options.js";
import { describePrecision, precisionOf } from "../../control/precision.js";
import { resolveOptions, stepsOf } from "../../control/resolve-options.js";
import { loadTrack } from "../../track/load.js";
import { carProblem } from "../../vehicle/car-problem.js";
import { loadModel } from "../../vehicle/load-model.js";
import { REFERENCE_STATE, seededNetwork } from "../../vehicle/reference-job.js";
import { carSettingsShape } from "../../vehicle/settings.js";
import { addBackendFlags, type CarFlags, withFlags } from "../car.js";
import { choice, configFlag, integerIn, jsonFlag, numberIn } from "../flags.js";
import { note, printResult, warn } from "../output.js";

interface Flags extends CarFlags {
  readonly steps?: number;
  readonly seconds: number;
  readonly json?: boolean;
}

async function bench(flags: Flags): Promise<void> {
  const settings = withFlags(readSettings(flags.config), flags);
  const model = settings.model === undefined ? seededNetwork() : await loadModel(settings.model);
  // A race line belongs to another track than the oval.
  const car = await carSettingsOf({ ...settings, raceLine: undefined });
  const problem = carProblem({ ...car, model, track: await loadTrack("oval") });
  const options = settings.controller;
  if (flags.steps !== undefined)
    options.horizonS = flags.steps / resolveOptions(problem.data, options).rateHz;
  const controller = await Controller.create({ ...options, problem });
  try {
    const { backend, backendNote, variant, networks } = controller;
    const { samples, threads } = controller.options;
    const steps = stepsOf(controller.options);
    if (backendNote) note(backendNote);
    for (const warning of controller.warnings) warn(warning);
    await heedInterrupts();
    const timing = timeSteps(controller, REFERENCE_STATE, flags.seconds);
    const cpu = backend === "cpu" ? { instructionSet: instructionSet(), threads } : undefined;
    const modelStepsPerS = (1000 * samples * steps * controller.options.iterations) / timing.medianMs;
    const job = { variant, precision: precisionOf(networks), networks, model: model.name, samples, steps };
    printResult(flags.json, { backend, ...cpu, ...job, ...timing, modelStepsPerS }, () => [
      `${model.name}: ${samples} samples × ${steps} steps on ${cpu ? `${cpu.instructionSet}, ${threads} thread${threads === 1 ? "" : "s"}` : `CUDA, ${variant}`}, in ${describePrecision(networks)}`,
      `median ${timing.medianMs.toFixed(3)} ms, p99 ${timing.p99Ms.toFixed(3)} ms over ${timing.solves} solves`,
      `${(modelStepsPerS / 1e6).toFixed(1)} million model steps a second`,
    ]);
  } finally {
    controller.close();
  }
}

export function define(command: Command): void {
  command
    .description("time the solver on the reference job, from state in to control out")
    .option("--model <model>", "a model file or a built-in's name (default: a seeded 6-32-32-4 network)")
    .option("--samples <count>", "rollouts in each solve (default: 1200)", integerIn(1, MAX_SAMPLES))
    .option("--steps <count>", "steps in each rollout (default: 80)", integerIn(1, MAX_STEPS));
  addBackendFlags(command)
    .addOption(
      choice(
        "--preset <name>",
        "the defaults; use race on a real car (default: paper)",
        carSettingsShape.preset.unwrap().options,
      ),
    )
    .option("--seconds <seconds>", "how long to run", numberIn(0.01, 3600), 2)
    .addOption(configFlag())
    .addOption(jsonFlag())
    .action(bench);
}
