import { InvalidArgumentError, Option } from "commander";
import { PRECISIONS } from "../control/options.js";

/** A flag's parser, for a number from `low` to `high`. */
export function numberIn(low: number, high: number, isWhole = false): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (value >= low && value <= high && (!isWhole || Number.isInteger(value))) return value;
    throw new InvalidArgumentError(`It must be a ${isWhole ? "whole " : ""}number from ${low} to ${high}.`);
  };
}

export function integerIn(low: number, high: number): (text: string) => number {
  return numberIn(low, high, true);
}

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices);
}

export function jsonFlag(): Option {
  return new Option("--json", "print the result as one JSON document");
}

export function configFlag(): Option {
  return new Option("--config <file>", "a YAML or JSON settings file; flags override it");
}

export function precisionFlag(fallback = "auto"): Option {
  const description = `auto may run the rollouts' networks in 16 bits (default: ${fallback})`;
  return choice("--precision <name>", description, PRECISIONS);
}

export function raceLineFlag(): Option {
  return new Option("--race-line <file>", "a line to follow: a table of x, y and any speeds");
}
