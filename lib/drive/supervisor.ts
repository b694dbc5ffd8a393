import { type Feed, nowS, type Sample } from "../hardware/device.js";
import type { ObstacleList } from "../hardware/feeds/obstacles.js";
import type { Hardware } from "../hardware/hardware.js";
import { BatteryCheck } from "../safety/battery-check.js";
import type { Position } from "../safety/frozen-check.js";
import type { Check, Speeds } from "../safety/gate.js";
import type { SafetySettings } from "../safety/settings.js";
import { type Readings, Speedometer } from "../safety/speedometer.js";
import { StuckCheck } from "../safety/stuck-check.js";
import type { TrackCheck } from "../safety/track-check.js";
import type { CarState } from "../vehicle/state.js";

/** How long one non-finite state, or one stall of this process, keeps the car from arming. */
const HOLD_S = 0.5;
/** Actuators give up after this long without a command. */
const STALL_S = 0.25;
const WHEEL_SPEED_TIMEOUT_S = 0.25;

/** A source of states. An estimator adds what it knows of its own quality. */
export interface StateSource extends Feed<CarState> {
  /** A reason that the controller must not drive. */
  readonly doubt?: string;
  /** A reason only that it must not start to. */
  readonly notReady?: string;
  readonly status?: object;
  /** The newest pose that it was given. Its own states go on changing after a localiser has hung. */
  readonly fix?: Sample<Position>;
}

/** A fault that happens in an instant, held for long enough to be seen. */
class Incident {
  #last: { readonly fault: string; readonly atS: number } | undefined;

  get fault(): string | undefined {
    return this.#last && nowS() - this.#last.atS < HOLD_S ? this.#last.fault : undefined;
  }

  report(fault: string): void {
    this.#last = { fault, atS: nowS() };
  }
}

function silenceOf(
  { name, latest, dropped }: Pick<Feed<object>, "name" | "latest" | "dropped">,
  what: string,
  timeoutS: number,
): string {
  const why = dropped.reason === undefined ? "" : ` (the last message was dropped: ${dropped.reason})`;
  return latest
    ? `the ${what} is stale: none has come from ${name} for over ${timeoutS} s${why}`
    : `no ${what} has come from ${name} yet${why}`;
}

/** Watches the devices and the state, and words what it finds as the gate's checks. */
export class Supervisor {
  readonly #hardware: Hardware;
  readonly #source: StateSource | undefined;
  readonly #obstacles: Feed<ObstacleList> | undefined;
  readonly #track: TrackCheck | undefined;
  readonly #limits: SafetySettings;
  readonly #speedometer: Speedometer;
  readonly #stuck: StuckCheck;
  readonly #battery: BatteryCheck;
  readonly #invalid = new Incident();
  readonly #stall = new Incident();
  #wheels: { readonly speedMps: number; readonly atS: number } | undefined;
  #checked: Sample<CarState> | undefined;
  #position: Sample<Position> | undefined;
  #polledS = nowS();
  #watchedAtS: number | undefined;

  constructor(
    hardware: Hardware,
    source: StateSource | undefined,
    track: TrackCheck | undefined,
    limits: SafetySettings,
    obstacles?: Feed<ObstacleList>,
  ) {
    this.#hardware = hardware;
    this.#source = source;
    this.#obstacles = obstacles;
    this.#track = track;
    this.#limits = limits;
    this.#speedometer = new Speedometer(limits);
    this.#stuck = new StuckCheck(limits.stuckS, limits.maxThrottle);
    this.#battery = new BatteryCheck(limits.minBatteryV);
    hardware.actuator.on("telemetry", ({ atS, batteryV, wheelSpeedMps }) => {
      if (batteryV !== undefined) this.#battery.observe(batteryV, atS);
      if (wheelSpeedMps === undefined) return;
      this.#wheels = { speedMps: wheelSpeedMps, atS };
      this.#speedometer.observeWheels(wheelSpeedMps);
    });
    source?.on("invalid", (reason) => this.#invalid.report(`the state is not finite: ${reason}`));
  }

  /** The newest state that has been through the checks, unless it is stale. */
  get fresh(): Sample<CarState> | undefined {
    const latest = this.#checked;
    return latest && this.#polledS - latest.arrivedS <= this.#limits.stateTimeoutS ? latest : undefined;
  }

  get speeds(): Speeds {
    return this.#speedometer.range(this.#readings);
  }

  /** Something to mend that is no reason to stop. */
  get warning(): string | undefined {
    return this.#speedometer.warning;
  }

  get batteryV(): number | undefined {
    return this.#battery.volts;
  }

  get #readings(): Readings {
    const wheels = this.#wheels;
    return {
      state: this.#source?.doubt === undefined ? this.fresh?.value : undefined,
      wheelsMps: wheels && nowS() - wheels.atS <= WHEEL_SPEED_TIMEOUT_S ? wheels.speedMps : undefined,
    };
  }

  /** Puts the source's newest state through the checks, once. */
  takeState(): void {
    const latest = this.#source?.latest;
    const position = this.#source?.fix ?? latest;
    if (position && position !== this.#position) this.#speedometer.observePosition(position.value);
    this.#position = position;
    if (!latest || latest === this.#checked) return;
    this.#checked = latest;
    this.#track?.observe(latest.value);
    const { state, wheelsMps } = this.#readings;
    const forwardMps = this.#speedometer.observeState(latest.value, latest.stampS, wheelsMps);
    if (state && forwardMps !== undefined) this.#hardware.actuator.observeSpeed(forwardMps);
  }

  /**
   * Call it before each decision. A state's age is judged at `polledS`, so that a short pause of this process is
   * not blamed on a sender whose states lie unread.
   */
  watch(polledS: number, controllerDrives: boolean): void {
    this.#polledS = polledS;
    this.takeState();
    const timeS = nowS();
    const gapS = timeS - (this.#watchedAtS ?? timeS);
    this.#watchedAtS = timeS;
    if (gapS > Math.max(STALL_S, this.#limits.stateTimeoutS)) {
      this.#stall.report(`the control loop stalled for ${gapS.toFixed(2)} s`);
    }
    const readings = this.#readings;
    const { throttle } = this.#hardware.actuator.output;
    this.#speedometer.advance(readings, throttle, gapS);
    if (controllerDrives) this.#stuck.observe(throttle, this.#speedometer.speedMps(readings) ?? 0, gapS);
    else this.#stuck.reset();
  }

  /** Causes come before their effects, since the first fault is the one reported. */
  checks(): Check[] {
    const { actuator, rc, runStops } = this.#hardware;
    const checks: Check[] = [];
    const add = (name: string, forbids: Check["forbids"], fault: string | undefined): void => {
      checks.push({ name, forbids, fault });
    };
    add("loop", "driving", this.#stall.fault);
    add("actuator", "driving", actuator.fault());
    for (const runStop of runStops) add(runStop.name, "driving", runStop.fault());
    if (rc) add("rc", "driving", rc.fault());
    if (rc?.hasLiveMan)
      add(
        "live-man",
        "driving",
        rc.reading?.liveMan ? undefined : `the live-man input of ${rc.name} is released`,
      );
    add("battery", "driving", this.#battery.fault);
    const source = this.#source;
    if (!source) return checks;
    add("state", "auto", this.#invalid.fault ?? source.fault() ?? source.doubt ?? this.#staleness(source));
    if (this.#obstacles) add("obstacles", "auto", this.#obstaclesFault(this.#obstacles));
    add("fix", "handover", source.notReady);
    add("motion", "auto", this.#speedometer.stateFault ?? this.#speedometer.wheelFault);
    add("roll", "driving", this.#rollover());
    if (this.#track) add("track", "auto", this.#track.fault);
    add("traction", "auto", this.#speedometer.stuckOrFrozen ?? this.#stuck.fault);
    return checks;
  }

  #staleness(source: StateSource): string | undefined {
    return this.fresh ? undefined : silenceOf(source, "state", this.#limits.stateTimeoutS);
  }

  #obstaclesFault(feed: Feed<ObstacleList>): string | undefined {
    const { obstacleTimeoutS } = this.#limits;
    const fresh = feed.latest && this.#polledS - feed.latest.arrivedS <= obstacleTimeoutS;
    return feed.fault() ?? (fresh ? undefined : silenceOf(feed, "obstacle list", obstacleTimeoutS));
  }

  #rollover(): string | undefined {
    const rollRad = Math.abs(this.fresh?.value.roll ?? 0);
    return rollRad > this.#limits.maxRollRad
      ? `the car has rolled over: its roll is ${rollRad.toFixed(1)} rad`
      : undefined;
  }
}
