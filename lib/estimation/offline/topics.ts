import { InputError, show } from "../../base/errors.js";
import type { Topic } from "../../logs/open.js";

interface Wanted {
  /** The flag that names the topic, and what the user gave it. */
  readonly flag: string;
  readonly given: string | undefined;
  /** The ROS types that fit, and of those the ones that are taken without being named. */
  readonly types: readonly string[];
  readonly found: readonly string[];
  /** The topics of a run log that fit. */
  readonly own: readonly string[];
}

export function topicFault(file: string, message: string, listed: readonly Topic[]): InputError {
  return new InputError(
    `${file} ${message}${listed.map(({ name, type }) => `\n  ${name}  ${type}`).join("")}`,
  );
}

/** A sensor's topic: as the user says, or where only one fits. */
export function chooseTopic(file: string, topics: readonly Topic[], wanted: Wanted): string | undefined {
  const { flag, given, types, found, own } = wanted;
  const having = (some: readonly string[]): Topic[] =>
    topics.filter(({ name, type }) => some.includes(type) || own.includes(name));
  if (given === "none") return undefined;
  if (given !== undefined) {
    const topic = having(types).find(({ name }) => name === given || name === `/${given}`);
    if (topic) return topic.name;
    throw topicFault(file, `has no topic ${show(given)} of type ${types.join(" or ")}. It has:`, topics);
  }
  const fitting = having(found);
  if (fitting.length > 1)
    throw topicFault(file, `has several topics that fit. Choose one with --${flag} TOPIC:`, fitting);
  return fitting[0]?.name;
}
