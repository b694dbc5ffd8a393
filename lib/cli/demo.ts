// `drive --demo`: the real loop, on a simulated car in place of any devices that the settings name.
import { merge } from "../base/merge.js";
import { readYaml } from "../base/yaml.js";
import { checkSettings, type Settings } from "../config/settings.js";
import type { Drive } from "../drive/drive.js";
import type { DriveSettings } from "../drive/settings.js";
import { SimulatedCar } from "../testing/simulated-car.js";
import type { Direction } from "../track/track.js";

const MODEL = "bicycle";
const LOG = "demo.mcap";
const WATCH_MS = 100;
/** Long enough for the car to brake, and for whoever watches to see where it ended. */
const STRANDED_S = 2;
/** The checks whose faults last until someone moves the car. */
const PLACE_CHECKS = ["track", "roll"];
const PUT_BACK = "the demo's car was put back on the start line";

/** The parts of `simulation` that only `mppi simulate` acts out. */
function leftOut({
  opponents,
  obstacles,
  events,
  lidar,
  field,
  grip,
  steeringOffset,
}: Settings["simulation"]): string[] {
  const isSet = {
    opponents: opponents?.length,
    obstacles: obstacles?.length,
    events: events.length,
    lidar,
    field,
    grip: grip !== 1,
    steeringOffset,
  };
  return Object.entries(isSet).flatMap(([key, value]) => (value ? [`simulation.${key}`] : []));
}

/** The log that the file itself names. That of a real car is not for the demo to replace. */
function chosenLog({ drive }: Settings, file: string | undefined): string | false | undefined {
  if (drive?.log === false) return false;
  if (!drive || drive.actuator || file === undefined) return undefined;
  const written = readYaml(file).value as { drive?: { log?: unknown } };
  return written.drive?.log === undefined ? undefined : drive.log;
}

export class Demo {
  /** With this run's temporary ports, and no device of the given settings. */
  readonly settings: Settings;
  /** With no device at all, so that they can start another demo. */
  readonly lastingSettings: Omit<Settings, "drive"> & { readonly drive: Partial<DriveSettings> };
  /** What the station says of the car, until it is armed again. */
  note: string | undefined;
  readonly #car: SimulatedCar;
  readonly #direction: Direction;

  private constructor(given: Settings, file: string | undefined, car: SimulatedCar, direction: Direction) {
    const { model = MODEL, track = "oval", drive } = given;
    const kept = { safety: drive?.safety, log: chosenLog(given, file) };
    this.lastingSettings = { ...given, model, track, drive: kept };
    const devices = checkSettings(merge(car.settings, { drive: { ...kept, log: kept.log ?? LOG } })).drive;
    this.settings = { ...this.lastingSettings, drive: devices };
    this.#car = car;
    this.#direction = direction;
  }

  /** `given` are from `file`, if there is one, with the flags on top. */
  static async start(given: Settings, file: string | undefined): Promise<Demo> {
    const { track, trackOptions, simulation, recovery } = given;
    const direction =
      given.direction === "cw" || given.direction === "ccw" ? given.direction : simulation.direction;
    const car = await SimulatedCar.start({
      actuator: { type: "autorally", allowReverse: recovery },
      model: simulation.plant ?? given.model ?? MODEL,
      conditions: simulation.conditions,
      ...{ track, trackOptions, direction },
    });
    return new Demo(given, file, car, direction);
  }

  /** Says what is driven, and from then on does what a person at the track would: carry a stranded car back. */
  attend(drive: Drive, say: (line: string) => void): void {
    const car = this.#car;
    say(`a simulated car laps ${car.track.name}, behind an AutoRally chassis on a pseudo-terminal`);
    const unused = leftOut(this.settings.simulation);
    if (unused.length > 0)
      say(`warning: the demo leaves out ${unused.join(", ")}. Use mppi simulate for that.`);
    let freeAtS = drive.status().t;
    car.every(WATCH_MS, () => {
      const { t, armed, health } = drive.status();
      if (armed) this.note = undefined;
      if (armed || !health.some(({ name, problem }) => problem && PLACE_CHECKS.includes(name))) freeAtS = t;
      if (t - freeAtS < STRANDED_S) return;
      freeAtS = t;
      car.place({ ...car.track.startPose(this.#direction), roll: 0, vx: 0, vy: 0, yawRate: 0 });
      // A car that is too wide for the start line stays stranded, which is said only once.
      if (this.note === undefined) say(PUT_BACK);
      this.note = PUT_BACK;
    });
  }

  close(): Promise<void> {
    return this.#car.close();
  }
}
