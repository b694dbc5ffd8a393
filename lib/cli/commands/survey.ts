import type { Command } from "commander";
import { writeCsv } from "../../base/csv-writer.js";
import { InputError } from "../../base/errors.js";
import { merge } from "../../base/merge.js";
import { CSV, checkOutputs } from "../../base/outputs.js";
import { check } from "../../base/schema.js";
import { readSettings } from "../../config/settings.js";
import { STOP_SIGNALS } from "../../drive/process-guard.js";
import { GnssReceiver } from "../../hardware/sensors/gnss-receiver.js";
import { GNSS_PROTOCOLS, type GnssSettings, gnssSchema } from "../../hardware/sensors/settings.js";
import { EdgeSurvey } from "../../survey/edge-survey.js";
import { choice, configFlag, integerIn, jsonFlag } from "../flags.js";
import { Progress, printResult, warn } from "../output.js";

interface Flags {
  readonly out: string;
  readonly port?: string;
  readonly protocol?: string;
  readonly baud?: number;
  readonly config?: string;
  readonly json?: boolean;
}

const SHOW_PERIOD_MS = 250;
const MIN_POINTS = 3;
const WIDE_GAP_M = 2;

function receiverSettings({ config, port, protocol, baud }: Flags): GnssSettings {
  const state = readSettings(config).drive?.state;
  const configured = state?.type === "fused" ? state.gnss : undefined;
  if (!configured && port === undefined) {
    throw new InputError(
      "Name the receiver with --port PATH, or with --config FILE that has drive.state.gnss.",
    );
  }
  const flagged = { type: protocol, path: port, baudRate: baud };
  return check(gnssSchema, merge({ type: "nmea", ...configured }, flagged), "survey");
}

/** Resolves when the walk is back at its start, or on a signal. */
async function walk(receiver: GnssReceiver, edge: EdgeSurvey): Promise<void> {
  const progress = new Progress();
  const showing = setInterval(() => {
    const { notReady } = receiver;
    const walked = `${edge.lengthM.toFixed(1)} m walked, ${edge.openM.toFixed(1)} m from the start; Ctrl-C ends it`;
    progress.update(notReady ? `not recording: ${notReady}` : walked);
  }, SHOW_PERIOD_MS);
  await new Promise<void>((resolve) => {
    for (const signal of STOP_SIGNALS) process.once(signal, () => resolve());
    receiver.on("sample", (fix) => {
      if (!receiver.notReady) edge.add(fix);
      if (edge.closed) resolve();
    });
  });
  clearInterval(showing);
  progress.end();
}

async function survey(flags: Flags): Promise<void> {
  const settings = receiverSettings(flags);
  await checkOutputs({ "--config": flags.config }, { "--out": [flags.out, CSV] });
  const receiver = await GnssReceiver.open(settings);
  const edge = new EdgeSurvey();
  try {
    await walk(receiver, edge);
    if (edge.points.length < MIN_POINTS) {
      throw new Error(`Nothing was saved: ${receiver.notReady ?? "the receiver has hardly moved"}.`);
    }
  } finally {
    await receiver.close();
  }
  const { points, lengthM, closed, openM, widestGapM } = edge;
  writeCsv(
    flags.out,
    ["lat", "lon", "alt", "sigma"],
    points.map(({ lat, lon, alt, sigma }) => [lat, lon, alt, sigma]),
  );
  if (!closed) warn(`the walk ended ${openM.toFixed(1)} m from its start. A straight line will join them.`);
  if (widestGapM > WIDE_GAP_M) {
    warn(`${widestGapM.toFixed(1)} m were walked without a good fix, and become a straight line.`);
  }
  printResult(flags.json, { points: points.length, lengthM, closed, widestGapM }, () => [
    `${points.length} points over ${lengthM.toFixed(1)} m written to ${flags.out}`,
  ]);
}

export function define(command: Command): void {
  command
    .description("record one edge of a track, by walking it with the GNSS receiver")
    .requiredOption("--out <csv>", "the edge's points, for `mppi track`")
    .option("--port <path>", "the receiver's serial port")
    .addOption(choice("--protocol <name>", "what the receiver sends (default: nmea)", GNSS_PROTOCOLS))
    .option("--baud <rate>", "the port's speed (default: 38400)", integerIn(300, 12_000_000))
    .addOption(configFlag())
    .addOption(jsonFlag())
    .action(survey);
}
