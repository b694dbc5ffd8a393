import { existsSync } from "node:fs";
import * as path from "node:path";
import { parseXml, XmlElement } from "@rgrove/parse-xml";
import { InputError, lineAt, messageOf } from "../base/errors.js";
import { MEGABYTE } from "../base/files.js";
import { readText } from "../base/text.js";

/** The controller's node in a ROS 1 launch file. */
export interface LaunchNode {
  readonly type: string;
  /** With what could be substituted; a `$(…)` that could not is left in place. */
  readonly params: ReadonlyMap<string, { readonly text: string; readonly line: number }>;
}

/** A ROS package's folder: one that holds the launch file, lies beside such a one, or is on the search path. */
function findPackage(name: string, file: string): string | undefined {
  const roots = (process.env.ROS_PACKAGE_PATH ?? "").split(path.delimiter).filter(Boolean);
  for (let folder = path.resolve(file); folder !== path.dirname(folder); folder = path.dirname(folder)) {
    roots.push(path.dirname(folder));
  }
  return roots.map((root) => path.join(root, name)).find((folder) => existsSync(folder));
}

function substitute(text: string, args: ReadonlyMap<string, string>, file: string): string {
  return text.replace(/\$\(([^()]*)\)/g, (whole, inside: string) => {
    const [command, name = "", ...fallback] = inside.trim().split(/\s+/);
    if (command === "arg") return args.get(name) ?? whole;
    if (command === "env") return process.env[name] ?? whole;
    if (command === "optenv") return process.env[name] ?? fallback.join(" ");
    if (command === "dirname") return path.dirname(path.resolve(file));
    return (command === "find" ? findPackage(name, file) : undefined) ?? whole;
  });
}

function parse(text: string, file: string): XmlElement {
  try {
    return parseXml(text, { includeOffsets: true }).root as XmlElement;
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error).split("\n")[0]}. Correct it to valid XML.`);
  }
}

export function readLaunchNode(file: string): LaunchNode {
  const text = readText(file, MEGABYTE).trimEnd();
  const args = new Map<string, string>();
  const lineOf = ({ start }: XmlElement): number => lineAt(text, start);
  const attribute = ({ attributes }: XmlElement, name: string): string | undefined =>
    name in attributes ? substitute(attributes[name], args, file).trim() : undefined;
  const holds = (element: XmlElement, condition: "if" | "unless"): boolean => {
    const value = attribute(element, condition);
    if (value === undefined) return true;
    if (/^(true|false|1|0)$/i.test(value)) return /^(true|1)$/i.test(value) === (condition === "if");
    throw new InputError(
      `${file}, line ${lineOf(element)}: ${condition} is "${value}". Make it true or false.`,
    );
  };
  // Lazy, so that an element's condition sees the arguments before it.
  function* activeIn({ children }: XmlElement): Generator<XmlElement> {
    for (const child of children) {
      if (!(child instanceof XmlElement) || !holds(child, "if") || !holds(child, "unless")) continue;
      if (child.name === "group") yield* activeIn(child);
      else yield child;
    }
  }

  const nodes: XmlElement[] = [];
  for (const element of activeIn(parse(text, file))) {
    const value = attribute(element, "value") ?? attribute(element, "default");
    if (element.name === "arg" && value !== undefined) args.set(element.attributes.name, value);
    if (element.name === "node" && /^path_integral_(nn|bf)/.test(attribute(element, "type") ?? ""))
      nodes.push(element);
  }
  if (nodes.length !== 1) {
    throw new InputError(
      `${file} starts ${nodes.length} nodes of type path_integral_nn or path_integral_bf. ` +
        "Name the launch file that starts the one controller itself: includes are not followed.",
    );
  }
  const params = [...activeIn(nodes[0])].map((element) => {
    const [name, value] = [attribute(element, "name"), attribute(element, "value")];
    if (element.name === "param" && name !== undefined && value !== undefined) {
      return [name.replace(/^~/, ""), { text: value, line: lineOf(element) }] as const;
    }
    if (element.name !== "param" && element.name !== "rosparam") return undefined;
    throw new InputError(
      `${file}, line ${lineOf(element)}: this <${element.name}> cannot be read. Write it as <param name="…" value="…"/>.`,
    );
  });
  return {
    type: attribute(nodes[0], "type") ?? "",
    params: new Map(params.filter((param) => param !== undefined)),
  };
}
