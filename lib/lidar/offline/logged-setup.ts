import { z } from "zod";
import { check } from "../../base/schema.js";
import { estimationSettingsSchema } from "../../estimation/settings.js";
import { LOCATOR_ATTACHMENT } from "../../logs/run/messages.js";
import { readRunLog } from "../../logs/run/reader.js";
import type { LocatorSetup } from "../samples.js";
import { lidarSettingsSchema } from "../settings.js";

const wallsSchema = z
  .object({
    columns: z.int().positive(),
    rows: z.int().positive(),
    cells: z.instanceof(Uint8Array),
    cellM: z.number().positive(),
    x: z.number(),
    y: z.number(),
    yaw: z.number(),
  })
  .refine(({ columns, rows, cells }) => cells.length === columns * rows, "Copy the log again");
const setupSchema = z.object({
  walls: wallsSchema,
  lidar: lidarSettingsSchema,
  estimation: estimationSettingsSchema,
});

/** The walls and the settings with which a run log's car located itself. */
export function loggedSetup(file: string): LocatorSetup | undefined {
  for (const { topic, message } of readRunLog(file))
    if (topic === LOCATOR_ATTACHMENT) return check(setupSchema, message, `${file}, ${topic}`);
  return undefined;
}
