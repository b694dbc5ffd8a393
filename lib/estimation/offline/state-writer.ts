import { CsvWriter } from "../../base/csv-writer.js";
import { STATE_NAMES } from "../../vehicle/state.js";
import type { Estimate } from "../samples.js";
import type { CommandColumns } from "./commands.js";

const SIGMA_HEADERS = STATE_NAMES.map((name) => `sigma${name[0].toUpperCase()}${name.slice(1)}`);

const toMicro = (value: number): number => Math.round(value * 1e6) / 1e6;

/** The states as `mppi fit` reads them, with their standard deviations. */
export class StateWriter extends CsvWriter {
  readonly #commands: CommandColumns | undefined;

  constructor(file: string, commands: CommandColumns | undefined) {
    super(file, ["t", ...STATE_NAMES, ...SIGMA_HEADERS, "run", ...(commands?.headers ?? [])]);
    this.#commands = commands;
  }

  add({ t, state, sigma, run }: Estimate): void {
    const values = [state, sigma].flatMap((each) => STATE_NAMES.map((name) => toMicro(each[name])));
    this.write([t, ...values, run, ...(this.#commands?.values ?? [])]);
  }
}
