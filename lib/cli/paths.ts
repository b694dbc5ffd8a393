import { realpathSync, statSync } from "node:fs";
import * as path from "node:path";
import { InputError } from "../base/errors.js";

/** Files by the flag or setting that names them. */
type NamedFiles = Readonly<Record<string, string | readonly string[] | undefined>>;

function placesOf(files: NamedFiles): { flag: string; file: string; place: string }[] {
  return Object.entries(files).flatMap(([flag, names = []]) =>
    [names].flat().flatMap((file) => {
      try {
        // Many outputs may go to one device, such as /dev/null.
        return statSync(file).isFile() ? [{ flag, file, place: realpathSync(file) }] : [];
      } catch {
        return [{ flag, file, place: path.resolve(file) }];
      }
    }),
  );
}

/** Refuses an output that would replace an input, or another output. */
export function checkSeparate(inputs: NamedFiles, outputs: NamedFiles): void {
  const taken = placesOf(inputs);
  for (const output of placesOf(outputs)) {
    const other = taken.find(({ place }) => place === output.place);
    if (other) {
      throw new InputError(
        `${other.flag} and ${output.flag} both name ${output.file}, so one would be lost. Give ${output.flag} another file.`,
      );
    }
    taken.push(output);
  }
}
