import type { Argument, Command, Option } from "commander";
import { createProgram } from "../../dist/cli/main.js";
import { code, type Page, pageOf } from "./entries.js";

const INTRODUCTION = `\`--help\` and \`--version\` work too. The exit status is 0 when done, 1 for a failure while
running and 2 for bad input. Progress and warnings go to standard error.`;

function sentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}

function lineOf(input: Option | Argument): string {
  const { description, argChoices, defaultValue, defaultValueDescription } = input;
  const name = "flags" in input ? input.flags : input.name();
  const usual = defaultValueDescription ?? (Array.isArray(defaultValue) ? undefined : defaultValue);
  const label = argChoices ? name.replace(/<.*>/, argChoices.join("|")) : name;
  return `- ${code(label)}: ${description}${usual === undefined ? "" : ` (default: ${usual})`}`;
}

function sectionOf(command: Command, shared: ReadonlySet<string>): string {
  const usage = `mppi ${command.name()} ${command.usage().replace("[options]", "").trim()}`.trim();
  const isShared = (option: Option): boolean => shared.has(lineOf(option));
  const sharedNames = command.options.filter(isShared).map(({ long = "" }) => code(long));
  const own = [...command.registeredArguments, ...command.options.filter((option) => !isShared(option))];
  const parts = [
    `## ${command.name()}`,
    `${command.registeredArguments.length > 0 ? `${code(usage)}: ` : ""}${sentence(command.description())}`,
    own.map(lineOf).join("\n"),
    sharedNames.length > 0 ? `Shared: ${sharedNames.join(", ")}.` : "",
  ];
  return parts.filter(Boolean).join("\n\n");
}

export function commandsPage(): Page {
  const { commands } = createProgram();
  const lines = commands.flatMap(({ options }) => options.map(lineOf));
  const shared = new Set(lines.filter((line, index) => lines.indexOf(line) !== index));
  const undescribed = commands.flatMap((command) => [
    ...(command.description() ? [] : [command.name()]),
    ...[...command.registeredArguments, ...command.options]
      .filter(({ description }) => !description)
      .map((input) => `${command.name()} ${input.name()}`),
  ]);
  const parts = [
    INTRODUCTION,
    `## Shared flags\n\n${[...shared].join("\n")}`,
    ...commands.map((command) => sectionOf(command, shared)),
  ];
  return pageOf("Commands", parts, undescribed);
}
