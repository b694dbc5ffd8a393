import { existsSync } from "node:fs";
import { z } from "zod";
import { InputError } from "../base/errors.js";
import { outlineOf } from "../sim/outline.js";
import { CONDITIONS, conditionsOf } from "../sim/settings.js";
import { type Outcome, outcomeSchema } from "./outcome.js";
import { type ExperimentSetup, type Scenario, scenarioSchema } from "./scenarios.js";
import { fingerprint, ResultStore } from "./store.js";

const MANIFEST = "experiment";

const polyline = z.object({ x: z.array(z.number()), y: z.array(z.number()) });

/** What an experiment is, with all that a merge and its report need. */
const manifestSchema = z.object({
  /** A fingerprint of each input that the results depend on. */
  inputs: z.record(z.string(), z.string()),
  track: z.string(),
  /** Null when each scenario's model is its own plant. */
  plant: z.string().nullable(),
  conditions: z.enum(CONDITIONS),
  laps: z.int(),
  scenarios: z.array(scenarioSchema),
  outline: z.object({ inner: polyline, outer: polyline }),
});
export type Manifest = z.output<typeof manifestSchema>;

export function manifestOf(setup: ExperimentSetup, scenarios: Scenario[]): Manifest {
  const { track, plant } = setup;
  // Shards on other machines may differ in these, and in the files' names, so none is in a fingerprint.
  const { backend, threads, variant, ...controller } = setup.controller;
  const { laps, direction, realTime, ...simulation } = setup.simulation;
  const conditions = conditionsOf(simulation);
  const inputs = {
    track: [track.map, track.centreLine, track.defaultBody],
    plant: plant ? { ...plant, name: "" } : null,
    models: [...setup.models.values()].map((model) => ({ ...model, name: "" })),
    laps,
    conditions: { ...simulation, conditions },
    "car settings": setup.car,
    "controller options": controller,
    grid: scenarios,
  };
  return {
    inputs: Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, fingerprint(input)])),
    track: track.name,
    plant: plant?.name ?? null,
    conditions,
    laps,
    scenarios,
    outline: outlineOf(track),
  };
}

/** The folder of one experiment: its manifest, and a file for each scenario that is done. */
export class ExperimentFolder {
  readonly #outcomes: ResultStore<Outcome>;
  readonly #id: string;

  private constructor(
    readonly path: string,
    readonly manifest: Manifest,
  ) {
    this.#outcomes = new ResultStore(path, outcomeSchema);
    this.#id = idOf(manifest);
  }

  /** The folder is named after the inputs' fingerprint, unless `name` is given. */
  static pathFor(manifest: Manifest, name: string | undefined): string {
    return name ?? `experiment-${idOf(manifest)}`;
  }

  static manifestFile(folder: string): string {
    return new ResultStore(folder, manifestSchema).fileOf(MANIFEST);
  }

  /** Makes the folder, or resumes it if it is this experiment's. */
  static create(manifest: Manifest, folder: string): ExperimentFolder {
    const manifests = new ResultStore(folder, manifestSchema);
    const file = manifests.fileOf(MANIFEST);
    // Asked first, since another shard may write it at any moment.
    const existed = existsSync(file);
    const found = manifests.get(MANIFEST);
    if (found) {
      checkSame(manifest, found, folder, "Repeat the same flags to resume it, or give another --out.");
    } else if (existed) {
      throw new InputError(
        `${file} is not an experiment's manifest, or is damaged. Remove it, or give another --out.`,
      );
    } else {
      manifests.put(MANIFEST, manifest);
    }
    return new ExperimentFolder(folder, manifest);
  }

  /** Opens folders that all hold the same experiment. */
  static openAll(folders: readonly string[]): ExperimentFolder[] {
    const opened = folders.map((folder) => {
      const manifests = new ResultStore(folder, manifestSchema);
      const manifest = manifests.get(MANIFEST);
      if (manifest) return new ExperimentFolder(folder, manifest);
      throw new InputError(
        `${manifests.fileOf(MANIFEST)} is missing or damaged. Name a folder that was an experiment's --out.`,
      );
    });
    for (const { manifest, path } of opened) {
      checkSame(opened[0].manifest, manifest, path, `Merge only shards run with the flags of ${folders[0]}.`);
    }
    return opened;
  }

  get(index: number): Outcome | undefined {
    return this.#outcomes.get(this.#nameOf(index));
  }

  put(index: number, outcome: Outcome): void {
    this.#outcomes.put(this.#nameOf(index), outcome);
  }

  /** With the fingerprint in the name, a file copied from another experiment is never taken for this one's. */
  #nameOf(index: number): string {
    return `scenario-${String(index + 1).padStart(4, "0")}-${this.#id}`;
  }
}

function idOf(manifest: Manifest): string {
  return fingerprint(manifest.inputs).slice(0, 8);
}

function checkSame(wanted: Manifest, found: Manifest, folder: string, remedy: string): void {
  const differing = Object.keys(wanted.inputs).filter((name) => wanted.inputs[name] !== found.inputs[name]);
  if (differing.length === 0) return;
  throw new InputError(
    `${folder} holds another experiment, which differs in: ${differing.join(", ")}. ${remedy}`,
  );
}
