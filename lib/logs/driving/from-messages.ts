import { InputError, show } from "../../base/errors.js";
import { median, quantile } from "../../base/math.js";
import type { Warn } from "../container.js";
import { fieldAt, numberAt, stampOf } from "../fields.js";
import type { MessageLog } from "../open.js";
import { type Source, type Sources, TopicChooser, transformsOf } from "./choose-topics.js";
import { type ColumnChoices, GATE_LIKE, SIGNALS } from "./columns.js";
import { parseField, SCALAR_TYPE } from "./message-types.js";
import {
  type Reading,
  type Recording,
  type SeriesSet,
  SeriesSetBuilder,
  throttleKindIn,
} from "./recording.js";

/** Topics whose stamps trail their arrival by amounts this close are taken to share a clock. */
const SAME_CLOCK_S = 0.2;

/** The paths of a message's numbers, for an error to list. */
function numberFields(value: unknown, prefix = ""): string[] {
  if (typeof value !== "object" || value === null)
    return typeof value === "string" ? [] : [prefix.slice(0, -1)];
  const entries = Object.entries(value).filter(([key]) => key !== "header" && key !== "covariance");
  return entries.slice(0, 16).flatMap(([key, inner]) => numberFields(inner, `${prefix}${key}.`));
}

/** Gathers one topic's signals, both by the time they arrived and by their stamps. */
function topicReader(file: string, topic: string, sources: Sources, choices: ColumnChoices) {
  const byArrival = new SeriesSetBuilder(choices);
  const byStamp = new SeriesSetBuilder(choices);
  /** How far each arrival trails its stamp. Undefined once a message has had none. */
  let latenciesS: number[] | undefined = [];
  const fields = SIGNALS.flatMap((signal) => {
    const source = sources[signal];
    return source?.topic.name === topic ? [{ signal, frame: source.frame, ...parseField(source.field) }] : [];
  });
  const [{ frame }] = fields;
  const usualLatencyS = (): number => median(latenciesS ?? []);
  return {
    usualLatencyS,
    add(timeS: number, whole: unknown): void {
      const message = frame === undefined ? whole : transformsOf(whole).get(frame);
      if (message === undefined) return;
      const reading: Reading = {};
      for (const { signal, keys, sign } of fields) {
        const value = sign * numberAt(message, keys);
        if (Number.isFinite(value)) reading[signal] = value;
        else if (fieldAt(message, keys) !== null && typeof fieldAt(message, keys) !== "number") {
          throw new InputError(
            `${file}: ${topic} has no number ${show(keys.join("."))}. With --column ` +
              `${signal}=TOPIC:FIELD, name one of: ${numberFields(message).slice(0, 40).join(", ")}.`,
          );
        }
      }
      byArrival.add(timeS, reading);
      const stampS = stampOf(message);
      if (stampS === undefined) latenciesS = undefined;
      else if (latenciesS) {
        byStamp.add(stampS, reading);
        latenciesS.push(timeS - stampS);
      }
    },
    /** Unless all topics share `oneClock`, the series are put on the recorder's. */
    finish(oneClock: boolean): SeriesSet {
      if (oneClock) return byStamp.finish();
      const spreadS = quantile(latenciesS ?? [], 0.9) - quantile(latenciesS ?? [], 0.1);
      if (!(spreadS < SAME_CLOCK_S)) return byArrival.finish();
      // Stamps that keep pace with the recorder's clock are moved onto it, since they jitter less than arrivals.
      const [set, usualS] = [byStamp.finish(), usualLatencyS()];
      for (const { t } of Object.values(set))
        for (let index = 0; index < t.length; index++) t[index] += usualS;
      return set;
    },
  };
}

export async function readMessages(
  file: string,
  log: MessageLog,
  choices: ColumnChoices,
  commandsOnly: boolean,
  warn: Warn,
): Promise<Recording> {
  const sources = await new TopicChooser(file, log, choices).choose(commandsOnly);
  const gateLike = log.topics.find(({ name, type }) => SCALAR_TYPE.test(type) && GATE_LIKE.test(name));
  if (gateLike && !sources.gate) {
    warn(`${file}: if ${gateLike.name} gates the throttle, name it with --column gate=TOPIC.`);
  }
  const topics = [...new Set(Object.values(sources).map(({ topic }) => topic.name))];
  const readers = new Map(topics.map((topic) => [topic, topicReader(file, topic, sources, choices)]));
  for await (const { topic, timeS, value } of log.messages(topics)) readers.get(topic)?.add(timeS, value);

  const latenciesS = Array.from(readers.values(), (reader) => reader.usualLatencyS());
  const oneClock = Math.max(...latenciesS) - Math.min(...latenciesS) < SAME_CLOCK_S;
  const sets = Array.from(readers.values(), (reader) => reader.finish(oneClock));
  const nameOf = (source?: Source): string =>
    source?.field === "data" ? source.topic.name : (source?.field ?? "");
  return {
    file,
    series: Object.assign({}, ...sets),
    steeringIsAngle: /angle/i.test(nameOf(sources.steering)),
    throttleKind: throttleKindIn(nameOf(sources.throttle)),
  };
}
