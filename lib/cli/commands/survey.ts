import type { Command } from "commander";
import { GNSS_PROTOCOLS } from "../../hardware/sensors/settings.js";
import { choice, configFlag, integerIn, jsonFlag } from "../flags.js";
import type { SurveyFlags } from "../survey.js";

export function define(command: Command): void {
  command
    .description("record one edge of a track, by walking it with the GNSS receiver")
    .requiredOption("--out <csv>", "the edge's points, for `mppi track`")
    .option("--port <path>", "the receiver's serial port")
    .addOption(choice("--protocol <name>", "what the receiver sends (default: nmea)", GNSS_PROTOCOLS))
    .option("--baud <rate>", "the port's speed (default: 38400)", integerIn(300, 12_000_000))
    .addOption(configFlag())
    .addOption(jsonFlag())
    .action(async (flags: SurveyFlags) => {
      const { survey } = await import("../survey.js");
      await survey(flags);
    });
}
