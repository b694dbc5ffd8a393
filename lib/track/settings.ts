import { z } from "zod";
import { isGeodetic, originSchema } from "../base/geodesy.js";
import { filePath, section } from "../base/schema.js";

export const BUILT_IN_TRACKS = ["oval"] as const;

const placeSchema = section({ lat: z.number(), lon: z.number(), alt: z.number() }).refine(
  isGeodetic,
  "Latitude must be within ±90 degrees and longitude within ±180",
);

export const trackOptionsSchema = section({
  /** The place on Earth of (0, 0). For a file in latitude and longitude, its first point by default. */
  origin: z.union([originSchema, placeSchema]).optional(),
  /** A point on the track, in metres. Laps start beside it, and it picks the loop of an occupancy map. */
  start: z.tuple([z.number(), z.number()]).optional(),
  /** What an AutoRally cost map holds at the track's edge. */
  edgeValue: z.number().positive().optional(),
  /** The resolution of a map that is built here. */
  pixelsPerMeter: z.int().min(1).max(1000).optional(),
});

export type TrackOptions = z.input<typeof trackOptionsSchema>;
export type CheckedTrackOptions = z.output<typeof trackOptionsSchema>;

/** The keys that a settings file has at its top for the track. */
export const trackSettingsShape = {
  /** A built-in name, a file, or a survey's inner and outer edge. */
  track: z.union([filePath(BUILT_IN_TRACKS), z.tuple([filePath(), filePath()])]).optional(),
  trackOptions: trackOptionsSchema.optional(),
};
