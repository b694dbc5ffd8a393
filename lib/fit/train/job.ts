import { availableParallelism } from "node:os";
import { Random } from "../../base/random.js";
import type { InputRanges } from "../../vehicle/model.js";
import { rangesOf } from "../data/coverage.js";
import type { Dataset, Stretch } from "../data/dataset.js";
import { splitForFit } from "../data/split.js";
import type { FitSettings } from "../settings.js";
import { TrainingSet, WINDOW_S } from "./training-set.js";

export interface FitJob {
  /** Trained on in turn, each from the weights that the last one left. Every method gives a model for each. */
  readonly sets: readonly TrainingSet[];
  /** What the first set lacks. */
  readonly heldOut: readonly Stretch[];
  readonly ranges: InputRanges;
  readonly settings: FitSettings;
  readonly threads: number;
  readonly random: Random;
  readonly onProgress?: (stage: string, share: number) => void;
}

export function jobFor(data: Dataset, settings: FitSettings, onProgress: FitJob["onProgress"]): FitJob {
  const { training, heldOut } = splitForFit(data, WINDOW_S);
  return {
    ...{ settings, heldOut, onProgress },
    sets: [training, data.stretches].map((stretches) => new TrainingSet(data, stretches, settings.mirror)),
    ranges: rangesOf(data, settings.mirror),
    threads: settings.threads ?? availableParallelism(),
    random: new Random(settings.seed),
  };
}
