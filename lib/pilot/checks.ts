import { BatteryCheck } from "../safety/battery-check.js";
import type { Check, Speeds } from "../safety/gate.js";
import type { SafetySettings } from "../safety/settings.js";
import { type Readings, Speedometer } from "../safety/speedometer.js";
import { StuckCheck } from "../safety/stuck-check.js";
import type { TrackCheck } from "../safety/track-check.js";
import type { CarState } from "../vehicle/state.js";
import type { FeedHealth, Reading, Sample, Senses } from "./car.js";

/** How long one non-finite state, or one stall of the loop, keeps the car from arming. */
const HOLD_S = 0.5;
/** Actuators give up after this long without a command. */
const STALL_S = 0.25;
const WHEEL_SPEED_TIMEOUT_S = 0.25;

function heldAt(t: number, incident: Reading<string> | undefined): string | undefined {
  return incident && t - incident.atS < HOLD_S ? incident.value : undefined;
}

function silenceOf({ name, dropped }: FeedHealth, what: string, hasCome: boolean, timeoutS: number): string {
  const why = dropped === undefined ? "" : ` (the last message was dropped: ${dropped})`;
  return hasCome
    ? `the ${what} is stale: none has come from ${name} for over ${timeoutS} s${why}`
    : `no ${what} has come from ${name} yet${why}`;
}

/** Follows what the car senses, and words what it finds as the gate's checks. */
export class Checks {
  readonly #limits: SafetySettings;
  readonly #track: TrackCheck | undefined;
  readonly #stallS: number;
  readonly #speedometer: Speedometer;
  readonly #stuck: StuckCheck;
  readonly #battery: BatteryCheck;
  #stall: Reading<string> | undefined;
  #last: Senses | undefined;

  /** In `lockStep` the car waits for the pilot, so no gap is a stall. */
  constructor(limits: SafetySettings, track: TrackCheck | undefined, lockStep: boolean) {
    this.#limits = limits;
    this.#track = track;
    this.#stallS = lockStep ? Number.POSITIVE_INFINITY : Math.max(STALL_S, limits.stateTimeoutS);
    this.#speedometer = new Speedometer(limits);
    this.#stuck = new StuckCheck(limits.stuckS, limits.maxThrottle);
    this.#battery = new BatteryCheck(limits.minBatteryV);
  }

  /** Something to mend that is no reason to stop. */
  get warning(): string | undefined {
    return this.#speedometer.warning;
  }

  /** The car does not move under throttle. */
  get tractionFault(): string | undefined {
    return this.#speedometer.stuckOrFrozen ?? this.#stuck.fault;
  }

  get batteryV(): number | undefined {
    return this.#battery.volts;
  }

  /** Takes in each new reading, once. After a new state, gives the forward speed if a brake may go by it. */
  observe(senses: Senses, controllerDrives: boolean): number | undefined {
    const { t, state, fix = state, wheelsMps, batteryV, throttle } = senses;
    const last = this.#last;
    this.#last = senses;
    const readings = this.#readings(senses);
    if (batteryV && batteryV !== last?.batteryV) this.#battery.observe(batteryV.value, batteryV.atS);
    if (wheelsMps && wheelsMps !== last?.wheelsMps) this.#speedometer.observeWheels(wheelsMps.value);
    if (fix && fix !== (last?.fix ?? last?.state)) this.#speedometer.observePosition(fix.value);
    let forwardMps: number | undefined;
    if (state && state !== last?.state) {
      this.#track?.observe(state.value);
      forwardMps = this.#speedometer.observeState(state.value, state.stampS, readings.wheelsMps);
    }

    const gapS = t - (last?.t ?? t);
    if (gapS > this.#stallS)
      this.#stall = { value: `the control loop stalled for ${gapS.toFixed(2)} s`, atS: t };
    this.#speedometer.advance(readings, throttle, gapS);
    if (controllerDrives) this.#stuck.observe(throttle, this.#speedometer.speedMps(readings) ?? 0, gapS);
    else this.#stuck.reset();
    return readings.state && forwardMps;
  }

  /** The newest state, unless it is stale. */
  fresh({ t, polledS = t, state }: Senses): Sample<CarState> | undefined {
    return state && polledS - state.arrivedS <= this.#limits.stateTimeoutS ? state : undefined;
  }

  speeds(senses: Senses): Speeds {
    return this.#speedometer.range(this.#readings(senses));
  }

  /** Causes come before their effects, since the first fault is the one reported. */
  list(senses: Senses): Check[] {
    const { t, source, obstacleFeed } = senses;
    const checks: Check[] = [];
    const add = (name: string, forbids: Check["forbids"], fault: string | undefined): void => {
      checks.push({ name, forbids, fault });
    };
    add("loop", "driving", heldAt(t, this.#stall));
    checks.push(...senses.checks);
    add("battery", "driving", this.#battery.fault);
    if (!source) return checks;
    const state = this.fresh(senses)?.value;
    const silence = state
      ? undefined
      : silenceOf(source, "state", senses.state !== undefined, this.#limits.stateTimeoutS);
    const invalid = heldAt(t, source.invalid);
    add(
      "state",
      "auto",
      (invalid && `the state is not finite: ${invalid}`) ?? source.fault ?? source.doubt ?? silence,
    );
    if (obstacleFeed) add("obstacles", "auto", obstacleFeed.fault ?? this.#lateList(obstacleFeed, senses));
    add("fix", "handover", source.notReady);
    add("motion", "auto", this.#speedometer.stateFault ?? this.#speedometer.wheelFault);
    add("roll", "driving", this.#rollover(Math.abs(state?.roll ?? 0)));
    if (this.#track) add("track", "auto", this.#track.fault);
    add("traction", "auto", this.tractionFault);
    return checks;
  }

  #readings(senses: Senses): Readings {
    const { t, source, wheelsMps } = senses;
    return {
      state: source?.doubt === undefined ? this.fresh(senses)?.value : undefined,
      wheelsMps: wheelsMps && t - wheelsMps.atS <= WHEEL_SPEED_TIMEOUT_S ? wheelsMps.value : undefined,
    };
  }

  #lateList(feed: FeedHealth, { t, polledS = t, obstaclesArrivedS }: Senses): string | undefined {
    const { obstacleTimeoutS } = this.#limits;
    const hasCome = obstaclesArrivedS !== undefined;
    if (hasCome && polledS - obstaclesArrivedS <= obstacleTimeoutS) return undefined;
    return silenceOf(feed, "obstacle list", hasCome, obstacleTimeoutS);
  }

  #rollover(rollRad: number): string | undefined {
    return rollRad > this.#limits.maxRollRad
      ? `the car has rolled over: its roll is ${rollRad.toFixed(1)} rad`
      : undefined;
  }
}
