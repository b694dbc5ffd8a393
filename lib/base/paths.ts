// Interprets the paths that users type.
import * as fs from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";

/** Linux follows no more than this many symbolic links. */
const MAX_LINKS = 40;

/** A leading `~` as a shell reads it. No shell sees a settings file, nor the value in `--flag=~/file`. */
export function expandHome(file: string): string {
  return file.replace(/^~(?=\/|$)/, () => homedir());
}

/** True for a word such as `yes`, false for one such as `none`, and undefined for any other name. */
export function switchWord(text: string): boolean | undefined {
  const word = text.trim();
  if (/^(yes|on|true|enabled?)$/i.test(word)) return true;
  return /^(no|off|false|none|null|disabled?)$/i.test(word) ? false : undefined;
}

/** Where writing to `file` lands, through every link, even if there is no file yet. Its folder must exist. */
export function realPlace(file: string): string {
  let place = file;
  for (let links = 0; links < MAX_LINKS; links++) {
    // Node's own realpath would drop `link/..` without following the link; the system's follows it.
    const folder = fs.realpathSync.native(path.dirname(place));
    place = path.join(folder, path.basename(place));
    if (!fs.lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink()) break;
    const target = fs.readlinkSync(place);
    place = path.isAbsolute(target) ? target : `${folder}/${target}`;
  }
  return place;
}
