import { InputError } from "../../base/errors.js";
import { logKind } from "../../base/log-kind.js";
import type { Warn } from "../container.js";
import { COLUMN_NAMES, type ColumnChoices, sourceOf } from "./columns.js";
import { readTable } from "./from-table.js";
import type { Recording } from "./recording.js";

async function readRecorded(
  file: string,
  choices: ColumnChoices,
  commandsOnly: boolean,
  warn: Warn,
): Promise<Recording[]> {
  const { openLog } = await import("../open.js");
  const log = await openLog(file, { warn });
  try {
    const isOwn = ["/settings", "/command"].every((topic) => log.topics.some(({ name }) => name === topic));
    if (isOwn && !COLUMN_NAMES.some((name) => sourceOf(choices, name)?.startsWith("/"))) {
      return (await import("./from-run-log.js")).readOwnLog(file, choices, commandsOnly);
    }
    return [await (await import("./from-messages.js")).readMessages(file, log, choices, commandsOnly, warn)];
  } finally {
    await log.close();
  }
}

function lacksCommands({ series }: Recording): boolean {
  return series.pose !== undefined && !(series.steering && series.throttle);
}

function overlap(poses: Recording, commands: Recording): boolean {
  const [a, b] = [poses.series.pose?.t, commands.series.steering?.t];
  return a !== undefined && b !== undefined && a[0] < b[b.length - 1] && b[0] < a[a.length - 1];
}

/** Gives poses that came alone the commands of the next file that covers the same time, or else of the one before. */
function joinHalves(recordings: readonly Recording[]): Recording[] {
  const usedFiles = new Set<string>();
  const joined = recordings.flatMap((recording, index) => {
    const { file, series } = recording;
    if (!series.pose) return [];
    const supplies = (other: Recording): boolean => !other.series.pose && overlap(recording, other);
    const source = lacksCommands(recording)
      ? (recordings.slice(index).find(supplies) ?? recordings.findLast(supplies))
      : recording;
    if (!source) return [];
    usedFiles.add(file).add(source.file);
    return [{ ...source, file, series: { ...source.series, ...series } }];
  });
  const unused = recordings.find(({ file }) => !usedFiles.has(file));
  if (!unused) return joined;
  const { pose, steering, throttle } = unused.series;
  const lacking = pose
    ? [!steering && "steering", !throttle && "throttle"].filter(Boolean).join(" and ")
    : "x, y and yaw";
  throw new InputError(
    `${unused.file} has no values of ${lacking}, and no other file has them for the same times. ` +
      "Name them with --column NAME=HEADER, or add the file that has them.",
  );
}

/** Reads CSV files, ROS bags, MCAP files and run logs, telling them apart by content. */
export async function readRecordings(
  files: readonly string[],
  choices: ColumnChoices,
  warn: Warn,
): Promise<Recording[]> {
  const isTable = (file: string): boolean =>
    logKind(file) === undefined && !/\.(bag|mcap|db3)$|metadata\.yaml$/i.test(file);
  const tables = files.map((file) =>
    isTable(file) ? readTable(file, choices, files.length > 1, warn) : undefined,
  );
  // A table of poses alone comes from `mppi estimate` or the like, so the bags beside it supply only commands.
  const commandsOnly = tables.some((table) => table?.every(lacksCommands));
  const recordings: Recording[][] = [];
  for (const [index, file] of files.entries()) {
    recordings.push(tables[index] ?? (await readRecorded(file, choices, commandsOnly, warn)));
  }
  return joinHalves(recordings.flat());
}
