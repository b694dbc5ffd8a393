import { z } from "zod";
import { isGeodetic, originSchema } from "../base/geodesy.js";
import { filePath, section } from "../base/schema.js";

export const BUILT_IN_TRACKS = ["oval"] as const;

const placeSchema = section({ lat: z.number(), lon: z.number(), alt: z.number() }).refine(
  isGeodetic,
  "Latitude must be within ±90 degrees and longitude within ±180",
);

export const trackOptionsSchema = section({
  /**
   * The place on Earth of (0, 0), as a list or with the keys `lat`, `lon` and `alt`. For a file in degrees, the
   * default is its first point.
   */
  origin: z.union([originSchema, placeSchema]).optional(),
  /** `[x, y]` of a point on the track. Laps start beside it, and it picks among a map's loops. */
  start: z.tuple([z.number(), z.number()]).optional(),
  /** What an AutoRally cost map holds at the track's edge. It is guessed by default. */
  edgeValue: z.number().positive().optional(),
  /** The resolution of the cost map that is built; usually 20. */
  pixelsPerMeter: z.int().min(1).max(1000).optional(),
});

export type TrackOptions = z.input<typeof trackOptionsSchema>;
export type CheckedTrackOptions = z.output<typeof trackOptionsSchema>;

/** The keys that a settings file has at its top for the track. */
export const trackSettingsShape = {
  /** A track file, a survey's `[inner, outer]` files, or `oval`, the default in simulation. */
  track: z.union([filePath(BUILT_IN_TRACKS), z.tuple([filePath(), filePath()])]).optional(),
  /** How the track is read. */
  trackOptions: trackOptionsSchema.optional(),
};
