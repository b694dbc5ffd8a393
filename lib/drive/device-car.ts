import { messageOf } from "../base/errors.js";
import { sensorTopic } from "../estimation/samples.js";
import { type Feed, nowS } from "../hardware/device.js";
import type { ObstacleList } from "../hardware/feeds/obstacles.js";
import type { Hardware } from "../hardware/hardware.js";
import type { Car, FeedHealth, ObstacleSample, Reading, Senses, SightingSample } from "../pilot/car.js";
import type { Journal } from "../pilot/journal.js";
import type { Check } from "../safety/gate.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import { FusedState } from "./fused-state.js";
import { LocatedState } from "./located-state.js";
import { Shadow } from "./shadow.js";

/** A flood of states must not fill the disk. */
const STATE_INTERVAL_S = 0.001;

export interface Devices {
  readonly hardware: Hardware;
  readonly source: Feed<CarState> | undefined;
  readonly obstacles: Feed<ObstacleList> | undefined;
  /** Only listen, and send nothing. */
  readonly shadow: boolean;
  /** Why this run may not arm at all. */
  readonly neverArms: string | undefined;
}

function healthOf(feed: Pick<Feed<object>, "name" | "fault" | "dropped">): FeedHealth {
  return { name: feed.name, fault: feed.fault(), dropped: feed.dropped.reason };
}

/** A real car's devices and the wall clock, as the pilot sees them. It records all that they report. */
export class DeviceCar implements Car {
  /** Further reasons to stop, by name. */
  readonly extraChecks = new Map<string, () => string | undefined>();
  readonly shadow: Shadow | undefined;
  readonly fused: FusedState | LocatedState | undefined;
  /** All input that had arrived by this time has been read. */
  polledS = nowS();
  /** Resolves when the braking has ended. */
  braked: Promise<void> = Promise.resolve();
  /** Called for a reading that the gate should not wait to see. */
  onNews = (): void => {};
  /** Called when one of `extraChecks` throws. */
  onError = (_error: unknown): void => {};
  readonly #devices: Devices;
  #wheelsMps: Reading<number> | undefined;
  #batteryV: Reading<number> | undefined;
  #invalid: Reading<string> | undefined;

  constructor(devices: Devices, journal: Journal) {
    const { hardware, source, shadow } = devices;
    this.#devices = devices;
    this.shadow = shadow ? new Shadow(hardware, journal) : undefined;
    this.fused = source instanceof FusedState || source instanceof LocatedState ? source : undefined;
    this.#followHardware(hardware, journal);
    if (source) this.#followSource(source, journal);
  }

  get obstacles(): ObstacleSample | undefined {
    return this.#devices.obstacles?.latest;
  }

  /** A feed that lists the other cars takes the lidar's place in that. */
  get sighting(): SightingSample | undefined {
    const given = this.#devices.obstacles?.latest;
    if (given?.value.opponents) return given;
    return this.fused instanceof LocatedState ? this.fused.sighting : undefined;
  }

  get applied(): DriveCommand {
    return this.shadow?.used ?? this.#bypassingSticks ?? this.#devices.hardware.actuator.output;
  }

  get otherDriver(): Car["otherDriver"] {
    return this.shadow ? "shadow" : this.#bypassingSticks && "manual";
  }

  get braking(): boolean {
    return this.#devices.hardware.actuator.braking;
  }

  nowS(): number {
    return nowS();
  }

  sense(): Senses {
    const { hardware, source, obstacles } = this.#devices;
    const { doubt, notReady, fix } = this.fused ?? {};
    return {
      checks: this.#checks(),
      t: nowS(),
      polledS: this.polledS,
      source: source && { ...healthOf(source), invalid: this.#invalid, doubt, notReady },
      state: source?.latest,
      fix,
      wheelsMps: this.#wheelsMps,
      batteryV: this.#batteryV,
      obstacleFeed: obstacles && healthOf(obstacles),
      obstaclesArrivedS: obstacles?.latest?.arrivedS,
      rc: hardware.rc?.reading,
      throttle: hardware.actuator.output.throttle,
    };
  }

  send(command: DriveCommand): void {
    this.#devices.hardware.actuator.send(command);
  }

  stop(steering: number | undefined): void {
    this.braked = this.#devices.hardware.actuator.stop(steering);
  }

  observeSpeed(forwardMps: number): void {
    this.#devices.hardware.actuator.observeSpeed(forwardMps);
  }

  /** A chassis with its own receiver gives the sticks to the servos in hardware, whatever the gate says. */
  get #bypassingSticks(): DriveCommand | undefined {
    const { rc } = this.#devices.hardware.actuator;
    const reading = rc?.fault() === undefined ? rc?.reading : undefined;
    return reading?.liveMan && !reading.autonomous ? reading.sticks : undefined;
  }

  #checks(): Check[] {
    const { hardware, neverArms } = this.#devices;
    const { actuator, rc, runStops } = hardware;
    const faults: [name: string, fault: string | undefined][] = [
      ["settings", neverArms],
      ["actuator", actuator.fault()],
    ];
    for (const runStop of runStops) faults.push([runStop.name, runStop.fault()]);
    if (rc) faults.push(["rc", rc.fault()]);
    if (rc?.hasLiveMan)
      faults.push([
        "live-man",
        rc.reading?.liveMan ? undefined : `the live-man input of ${rc.name} is released`,
      ]);
    for (const [name, check] of this.extraChecks) faults.push([name, this.#faultOf(name, check)]);
    return faults.map(([name, fault]) => ({ name, forbids: "driving", fault }));
  }

  /** A check that throws is a fault for good. Sensing must go on, because the brake goes by it. */
  #faultOf(name: string, check: () => string | undefined): string | undefined {
    try {
      return check();
    } catch (error) {
      const fault = `an uncaught error: ${messageOf(error)}`;
      this.extraChecks.set(name, () => fault);
      queueMicrotask(() => this.onError(error));
      return fault;
    }
  }

  #followHardware({ actuator, rc, runStops }: Hardware, journal: Journal): void {
    actuator.on("notice", (text) => journal.event(nowS(), "notice", text));
    actuator.on("telemetry", ({ atS, ...telemetry }) => {
      const { wheelSpeedMps, batteryV } = telemetry;
      if (wheelSpeedMps !== undefined) this.#wheelsMps = { value: wheelSpeedMps, atS };
      if (batteryV !== undefined) this.#batteryV = { value: batteryV, atS };
      // A chassis reports its wheels and its ESC apart, and a topic keeps to one shape.
      journal.write(batteryV === undefined ? "/wheels" : "/power", atS, telemetry);
    });
    // A press or a flick shorter than the watchdog's period must count too.
    for (const runStop of runStops) runStop.on("change", () => this.onNews());
    let wasAutonomous: boolean | undefined;
    rc?.on("reading", ({ sticks, liveMan, autonomous }) => {
      if (!liveMan || autonomous !== wasAutonomous) this.onNews();
      wasAutonomous = autonomous;
      journal.write("/rc", nowS(), { ...sticks, autonomous, liveMan });
    });
  }

  #followSource(source: Feed<CarState>, journal: Journal): void {
    if (source instanceof FusedState)
      source.recordTo(({ kind, t, ...values }) => journal.write(sensorTopic(kind), t, values));
    let heededS = Number.NEGATIVE_INFINITY;
    const isDue = (t: number): boolean => {
      if (t - heededS < STATE_INTERVAL_S) return false;
      heededS = t;
      return true;
    };
    source.on("invalid", (reason) => {
      this.#invalid = { value: reason, atS: nowS() };
      if (isDue(nowS())) this.onNews();
    });
    source.on("sample", ({ value, arrivedS, stampS }) => {
      if (!isDue(nowS())) return;
      this.onNews();
      journal.write<string>("/state", arrivedS, { ...value, stampS });
    });
  }
}
