// A `set` message. JSON holds no model or track, so those name their files, as in a settings file.
import { z } from "zod";
import { check, filePath, section } from "../base/schema.js";
import { liveOptionsSchema } from "../control/options.js";
import type { Change } from "../pilot/lock-step.js";
import { loadTrack } from "../track/load.js";
import { loadRaceLine } from "../track/race-line.js";
import { type TrackOptions, trackSettingsShape } from "../track/settings.js";
import { loadModel } from "../vehicle/load-model.js";
import { BUILT_IN_MODELS, carChangesShape } from "../vehicle/settings.js";

const setSchema = section({
  set: section({
    ...liveOptionsSchema.shape,
    ...carChangesShape,
    model: filePath(BUILT_IN_MODELS).optional(),
    track: trackSettingsShape.track,
    // The controller checks these.
    raceLine: z.unknown().optional(),
    params: z.unknown().optional(),
  }),
});

export async function readChange(message: object, trackOptions: TrackOptions | undefined): Promise<Change> {
  const { lambda, gamma, sigma, model, track, ...params } = check(setSchema, message, "set").set;
  if (typeof params.raceLine === "string") params.raceLine = await loadRaceLine(params.raceLine);
  return {
    params,
    options: (lambda ?? gamma ?? sigma) === undefined ? undefined : { lambda, gamma, sigma },
    model: model === undefined ? undefined : await loadModel(model),
    track: track === undefined ? undefined : await loadTrack(track, trackOptions),
  };
}
