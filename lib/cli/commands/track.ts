import { type Command, InvalidArgumentError } from "commander";
import { InputError } from "../../base/errors.js";
import { writeAtomic } from "../../base/files.js";
import { parseOrigin } from "../../base/geodesy.js";
import { COST_MAP, checkOutputs, PLOT } from "../../base/outputs.js";
import { readTrack } from "../../track/load.js";
import { saveTrack } from "../../track/saved.js";
import type { TrackOptions } from "../../track/settings.js";
import { integerIn, jsonFlag, numberIn } from "../flags.js";
import { printResult, warn } from "../output.js";

interface Flags extends TrackOptions {
  readonly out?: string;
  readonly plot?: string;
  readonly json?: boolean;
}

function parsePoint(text: string): number[] {
  const parts = text.split(",");
  if (parts.length !== 2) throw new InvalidArgumentError("It must be X,Y in metres, with decimal points.");
  return parts.map(numberIn(-1e9, 1e9));
}

function checkEnding(flag: string, file: string | undefined, extension: string): void {
  if (file !== undefined && !file.toLowerCase().endsWith(extension))
    throw new InputError(
      `${flag} is ${file}, but it writes ${extension} files. End the name with ${extension}.`,
    );
}

async function run(files: string[], { out, plot, json, ...options }: Flags): Promise<void> {
  checkEnding("--out", out, ".npz");
  checkEnding("--plot", plot, ".svg");
  await checkOutputs({ "the track": files }, { "--out": [out, COST_MAP], "--plot": [plot, PLOT] });
  const { track, kind, input } = await readTrack(files, options);
  for (const warning of track.warnings) warn(warning);
  const { name, lengthM, origin, defaultBody } = track;
  if (out !== undefined) saveTrack(out, track);
  if (plot !== undefined) {
    const { trackMapSvg } = await import("../../report/track-map.js");
    writeAtomic(plot, trackMapSvg(track, input(), kind));
  }

  const { values: _, ...map } = track.map;
  const start = track.startPose("ccw");
  const { warnings } = track;
  printResult(
    json,
    { name, kind, lengthM, start, origin: origin ?? null, map, defaultBody, warnings },
    () => [
      `${name} (${kind})`,
      `Length  ${lengthM.toFixed(2)} m`,
      `Start   x ${start.x.toFixed(2)} m, y ${start.y.toFixed(2)} m, yaw ${start.yaw.toFixed(2)} rad counter-clockwise`,
      `Map     ${map.columns} × ${map.rows} cells, x ${map.xMin} to ${map.xMax} m, y ${map.yMin} to ${map.yMax} m`,
      ...(origin ? [`Origin  ${origin.lat},${origin.lon},${origin.alt}`] : []),
      ...[out, plot].flatMap((file) => (file === undefined ? [] : [`Wrote   ${file}`])),
    ],
  );
}

export function define(command: Command): void {
  command
    .description("build a track from a survey, a centre line or a map; draw it and save it")
    .argument("<file...>", 'a track file, a survey\'s inner and outer edge, or "oval"')
    .option("--origin <lat,lon,alt>", "the place on Earth of (0, 0)", parseOrigin)
    .option(
      "--start <x,y>",
      "a point on the track, where laps start; it picks among a map's loops",
      parsePoint,
    )
    .option(
      "--edge-value <cost>",
      "what an AutoRally cost map holds at the track's edge",
      numberIn(1e-6, 1e9),
    )
    .option("--pixels-per-meter <count>", "the resolution of the map that is built", integerIn(1, 1000))
    .option("--out <file>", "save it as an npz cost map, which AutoRally reads too")
    .option("--plot <svg>", "draw the map with the input on top")
    .addOption(jsonFlag())
    .action(run);
}
