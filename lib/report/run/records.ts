// All that a report keeps of a run's records, whether they come from the run itself or from its log.
import {
  CONTROLLER_ATTACHMENT,
  LOCATOR_ATTACHMENT,
  type LoggedController,
  type RunHeader,
} from "../../logs/run/messages.js";
import type { Journal, Messages, Timed } from "../../pilot/journal.js";
import { followLaps, type NumberedLap } from "../../pilot/numbered-laps.js";
import { MetObstacles } from "../../sim/met-obstacles.js";
import { SimulatedObstacles } from "../../sim/obstacles.js";
import type { SimulationSettings } from "../../sim/settings.js";
import type { Picture } from "../../track/geometry/picture.js";
import { Track, type TrackData } from "../../track/track.js";
import { KnownObstacles } from "../../vehicle/obstacles.js";
import { type ResolvedCarSettings, resolveCarSettings } from "../../vehicle/presets.js";
import type { CarChanges } from "../../vehicle/settings.js";
import type { Scenery } from "../map.js";
import { Duels } from "./duels.js";
import { Moments, type Row } from "./moments.js";

const MOST_EVENTS = 5000;
/** The laps tell of these, or they say only that nothing is wrong. */
const UNLISTED: readonly string[] = ["lap", "restart", "ready"];
/** These parameters change with every solve. */
const UNTOLD: readonly string[] = ["obstacles", "opponents", "clutter"];

export interface PlacedEvent {
  readonly t: number;
  readonly kind: Messages["/event"]["kind"] | "change";
  readonly text: string;
  readonly place: { readonly x: number; readonly y: number } | undefined;
}

/** A time in which the car was on one track. */
interface Stay {
  readonly track: Track;
  fromS: number;
  toS: number;
}

function stayOn(track: Track): Stay {
  return { track, fromS: Infinity, toS: -Infinity };
}

/** The values of a change that can be said in a line. */
function describeChange(values: object, prefix = ""): string[] {
  return Object.entries(values).flatMap(([name, value]) => {
    if (value === undefined || (prefix === "" && UNTOLD.includes(name))) return [];
    if (typeof value !== "object" || value === null) return [`${prefix}${name} ${value}`];
    if (["model", "track"].includes(name)) return [`${name} ${value.name}`];
    const isLarge = name === "raceLine" || ArrayBuffer.isView(value) || Array.isArray(value);
    return isLarge ? [`a new ${prefix}${name}`] : describeChange(value, `${prefix}${name}.`);
  });
}

export class RunRecords {
  controller: LoggedController | undefined;
  /** As the run began. */
  car: ResolvedCarSettings | undefined;
  /** The last one. */
  raceLine: Scenery["raceLine"];
  walls: Picture | undefined;
  readonly laps: NumberedLap[] = [];
  readonly events: PlacedEvent[] = [];
  readonly obstacles = new MetObstacles();
  readonly moments: Moments;
  readonly duels: Duels;
  readonly #known = new KnownObstacles();
  #simulated: SimulatedObstacles | undefined;
  /** When a simulated car last stood at the start line. */
  #startS: number | undefined;
  #stay: Stay | undefined;
  #longestStay: Stay | undefined;

  constructor(
    journal: Journal,
    public header?: RunHeader,
  ) {
    this.moments = new Moments(journal, (row) => this.#follow(row));
    this.duels = new Duels(journal);
    followLaps(journal, (lap) => this.laps.push(lap));
    journal.listen({
      "/settings": (header) => (this.header = header),
      [CONTROLLER_ATTACHMENT]: (controller) => this.#begin(controller),
      [LOCATOR_ATTACHMENT]: ({ walls }) => (this.walls = walls),
      "/change": (change) => this.#change(change),
      "/event": ({ t, kind, text }) => {
        if (!UNLISTED.includes(kind)) this.#note(t, kind, text);
        if (kind !== "restart") return;
        this.#startS = undefined;
        this.obstacles.end();
      },
    });
  }

  /** Only of a simulation. An early log may lack any of it. */
  get simulation(): Partial<SimulationSettings> | undefined {
    if (this.header?.source !== "simulate") return undefined;
    return (this.header.settings as { simulation?: object } | undefined)?.simulation ?? {};
  }

  /** The track that the car spent longest on, and when. */
  get stay(): Stay | undefined {
    const [longest, last] = [this.#longestStay, this.#stay];
    return longest && last && longest.toS - longest.fromS > last.toS - last.fromS ? longest : last;
  }

  /** Whether the car was then on the track of `stay`. Only `serve` can change it. */
  wasOnTrack(t: number): boolean {
    const { stay } = this;
    return !stay || (t >= stay.fromS && (t <= stay.toS || stay === this.#stay));
  }

  #begin(controller: LoggedController): void {
    const track = Track.fromData(controller.track);
    const car = resolveCarSettings(controller.settings, track.defaultBody, {});
    [this.controller, this.car, this.#stay] = [controller, car, stayOn(track)];
    this.raceLine = car.raceLine;
    this.#known.give(car.obstacles);
    // The controller is not told of those that lap the track, so they are placed again from the settings.
    const { obstacles: simulated, direction = "ccw" } = this.simulation ?? {};
    this.#simulated =
      simulated &&
      new SimulatedObstacles({ track, direction, body: car.body, given: car.obstacles, simulated });
  }

  #change({ t, params = {}, options }: Timed<Messages["/change"]>): void {
    this.#known.give(params.obstacles, t);
    const { raceLine } = params as CarChanges;
    if (raceLine !== undefined) this.raceLine = raceLine ?? undefined;
    if (params.track) {
      this.moments.flush();
      this.#longestStay = this.stay;
      this.#stay = stayOn(Track.fromData(params.track as TrackData));
    }
    const told = describeChange({ ...params, ...options });
    if (told.length > 0) this.#note(t, "change", told.join(", "));
  }

  #note(t: number, kind: PlacedEvent["kind"], text: string): void {
    if (this.events.length < MOST_EVENTS || kind === "stop")
      this.events.push({ t, kind, text, place: this.moments.state });
  }

  #follow({ t, x, y }: Row): void {
    this.#startS ??= t;
    if (this.#stay) Object.assign(this.#stay, { fromS: Math.min(this.#stay.fromS, t), toS: t });
    if (x !== undefined)
      this.obstacles.add({ x, y }, this.#simulated?.after(t - this.#startS) ?? this.#known.at(t));
  }
}
