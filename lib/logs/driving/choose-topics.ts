import { InputError, show } from "../../base/errors.js";
import { fieldAt, numberAt } from "../fields.js";
import type { MessageLog, Topic } from "../open.js";
import {
  COMMAND_SIGNALS,
  type ColumnChoices,
  QUATERNION,
  SIGNALS,
  type Signal,
  sourceOf,
} from "./columns.js";
import {
  APPLIED_COMMAND_TYPE,
  COMMAND_TYPES,
  type Fields,
  POSE_TYPES,
  SCALAR_TYPE,
  TF_TYPE,
} from "./message-types.js";

export interface Source {
  readonly topic: Topic;
  readonly field: string;
  /** The child frame, on a topic of transforms. */
  readonly frame?: string;
}

export type Sources = Partial<Record<Signal, Source>>;

const SCALAR_NAMES = { steering: /steer/i, throttle: /throttle/i } as const;

/** The transforms of a message on a `/tf` topic, by child frame. */
export function transformsOf(message: unknown): Map<string, unknown> {
  const transforms = fieldAt(message, ["transforms"]) as readonly { child_frame_id: string }[];
  return new Map(transforms.map((transform) => [transform.child_frame_id, transform]));
}

/** Settles which topic and field holds each signal: as the user says, or where only one fits. */
export class TopicChooser {
  readonly #topics: readonly Topic[];

  constructor(
    private readonly file: string,
    private readonly log: MessageLog,
    private readonly choices: ColumnChoices,
  ) {
    this.#topics = log.topics.filter((topic) => topic.count > 0);
  }

  /** With `commandsOnly`, the poses come from another file and are not looked for. */
  async choose(commandsOnly: boolean): Promise<Sources> {
    const named: Sources = {};
    for (const signal of commandsOnly ? COMMAND_SIGNALS : SIGNALS) {
      const text = sourceOf(this.choices, signal);
      if (text) named[signal] = this.#named(signal, text);
    }
    if (commandsOnly) return { ...(await this.#commands(named)), ...named };
    const sources = { ...(await this.#pose(named)), ...(await this.#commands(named)) };
    for (const signal of SIGNALS) {
      // A pose topic named with no field has no yaw or roll of its own, but its quaternion gives them.
      if (named[signal]?.field) sources[signal] = named[signal];
    }
    const heading = sources.yaw ? [sources.yaw] : [sources.qz, sources.qw];
    if ([sources.y, ...heading].some((source) => !source || source.topic !== sources.x?.topic)) {
      const advice = "Name all three as --column x=TOPIC:FIELD, or the topic as --column pose=TOPIC.";
      throw this.#fault(`x, y and yaw must come from one topic. ${advice}`, this.#topics);
    }
    return sources;
  }

  /** Splits `TOPIC:FIELD` at the longest topic that it starts with. */
  #split(text: string): { topic: Topic; rest: string } {
    const slashed = (name: string): string => name.replace(/^\/?/, "/");
    const path = slashed(text);
    const topic = this.#topics
      .filter(
        ({ name }) => path.startsWith(slashed(name)) && /^($|[:./])/.test(path.slice(slashed(name).length)),
      )
      .sort((a, b) => b.name.length - a.name.length)[0];
    if (!topic)
      throw this.#fault(`there are no messages on ${show(text)}. Use one of these topics.`, this.#topics);
    return { topic, rest: path.slice(slashed(topic.name).length + 1) };
  }

  #named(signal: Signal, text: string): Source {
    const { topic, rest } = this.#split(text);
    const pose = POSE_TYPES.get(topic.type);
    const known = { ...pose, ...COMMAND_TYPES.get(topic.type) }[signal];
    if (rest) return { topic, field: rest.replace(/[/[]/g, ".").replaceAll("]", "") };
    if (known) return { topic, field: known };
    if (pose && (signal === "yaw" || signal === "roll")) return { topic, field: "" };
    return { topic, field: SCALAR_TYPE.test(topic.type) ? "data" : signal };
  }

  async #pose(named: Sources): Promise<Sources> {
    const text = sourceOf(this.choices, "pose");
    const given = text ? this.#split(text) : undefined;
    const posed = this.#topics.filter(
      ({ type, name }) => POSE_TYPES.has(type) && !name.endsWith("tf_static"),
    );
    const direct = posed.filter(({ type }) => type !== TF_TYPE);
    const topic =
      given?.topic ??
      named.x?.topic ??
      this.#only(direct.length > 0 ? direct : posed, "the car's pose", "pose=TOPIC");
    const fields = POSE_TYPES.get(topic.type) ?? (named.x ? {} : { x: "x", y: "y", yaw: "yaw" });
    const frame = topic.type === TF_TYPE ? await this.#frame(topic, given?.rest) : undefined;
    const sources = sourcesOf(topic, fields, frame);
    if (named.yaw?.field) for (const part of QUATERNION) delete sources[part];
    return sources;
  }

  async #frame(topic: Topic, given: string | undefined): Promise<string> {
    const frames = new Set<string>();
    for await (const { value } of this.log.messages([topic.name])) {
      for (const frame of transformsOf(value).keys()) frames.add(frame);
      if (given && frames.has(given)) return given;
    }
    if (!given && frames.size === 1) return [...frames][0];
    throw new InputError(
      `${this.file}: ${topic.name} has the frames ${[...frames].map(show).join(", ")}. ` +
        "Name the car's with --column pose=TOPIC:FRAME.",
    );
  }

  async #commands(named: Sources): Promise<Sources> {
    if (named.steering && named.throttle) return {};
    const text = sourceOf(this.choices, "command");
    const typed = this.#topics.filter(({ type }) => COMMAND_TYPES.has(type));
    if (text || typed.length > 0) {
      const applied = typed.filter(({ type }) => type === APPLIED_COMMAND_TYPE);
      const topic = text
        ? this.#split(text).topic
        : this.#only(applied.length > 0 ? applied : typed, "the commands that the car got", "command=TOPIC");
      const fields = COMMAND_TYPES.get(topic.type) ?? { steering: "steering", throttle: "throttle" };
      return sourcesOf(topic, fields);
    }
    const sources: Sources = {};
    for (const signal of ["steering", "throttle"] as const) {
      if (named[signal]) continue;
      const alike = this.#topics.filter(
        ({ type, name }) => SCALAR_TYPE.test(type) && SCALAR_NAMES[signal].test(name),
      );
      const candidates = alike.length > 1 ? await this.#varying(alike) : alike;
      const topic = this.#only(candidates, `the ${signal}`, `${signal}=TOPIC[:FIELD]`);
      sources[signal] = { topic, field: "data" };
    }
    return sources;
  }

  /** The topics whose number ever changes. */
  async #varying(topics: readonly Topic[]): Promise<Topic[]> {
    const first = new Map<string, number>();
    const varying = new Set<string>();
    for await (const { topic, value } of this.log.messages(topics.map(({ name }) => name))) {
      const number = numberAt(value, ["data"]);
      if (!first.has(topic)) first.set(topic, number);
      if (first.get(topic) !== number && varying.add(topic).size === topics.length) break;
    }
    return topics.filter(({ name }) => varying.has(name));
  }

  #only(candidates: readonly Topic[], what: string, flag: string): Topic {
    if (candidates.length === 1) return candidates[0];
    const cause = candidates.length === 0 ? "no topic is known to hold" : "several topics could hold";
    const listed = candidates.length > 0 ? candidates : this.#topics;
    throw this.#fault(`${cause} ${what}. Choose with --column ${flag}.`, listed);
  }

  #fault(message: string, topics: readonly Topic[]): InputError {
    const lines = topics.map(({ name, type, count }) => `\n  ${name}  ${type}  ${count} messages`);
    return new InputError(`${this.file}: ${message}${lines.join("")}`);
  }
}

function sourcesOf(topic: Topic, fields: Fields, frame?: string): Sources {
  return Object.fromEntries(
    Object.entries(fields).map(([signal, field]) => [signal, { topic, field, frame }]),
  );
}
