import type { ImuReading } from "../../hardware/device.js";
import { Heartbeat } from "../../hardware/links/timing.js";
import type { CarState } from "../../vehicle/state.js";

/**
 * The hand-held control. Assign to the sticks `steering` and `throttle`, or the switches `autonomous` and `liveMan`.
 */
export interface Transmitter {
  steering: number;
  throttle: number;
  autonomous: boolean;
  liveMan: boolean;
  /** `false` loses the radio link. */
  inRange: boolean;
}

/**
 * What an actuator is told: `steering` and `throttle` from −1 to 1, and the motor's `brake` and the `frontBrake` from 0 to 1.
 *
 * A negative throttle brakes and then reverses, whereas the motor's brake cannot reverse the car.
 */
export interface Demand {
  readonly steering: number;
  readonly throttle: number;
  readonly brake: number;
  readonly frontBrake: number;
}

export const NEUTRAL: Demand = { steering: 0, throttle: 0, brake: 0, frontBrake: 0 };

/** What simulated devices see of the car. `Rig` provides it. */
export interface Bench {
  readonly state: CarState;
  /** When `state` held, on the clock of `nowS`. */
  readonly stateAtS: number;
  readonly imu: Omit<ImuReading, "atS">;
  readonly transmitter: Transmitter;
  readonly runStopPressed: boolean;
  readonly batteryV: number;
  /** Repeats until the car is closed. */
  every(periodMs: number, action: () => void): void;
  /** Notes a command that was decoded from the wire. */
  record(command: Demand): void;
}

export interface SimulatedActuator {
  /** What reaches the servos now, after the device's own time-outs and switches. */
  demand(): Demand;
}

/** A device's newest command, which lapses after its time-out. Each one is recorded. */
export function lapsingCommand(bench: Bench, timeoutS: number) {
  const commanded = new Heartbeat(timeoutS);
  let newest = NEUTRAL;
  return {
    set(command: Demand): void {
      newest = command;
      commanded.beat();
      bench.record(command);
    },
    get: (): Demand | undefined => (commanded.alive ? newest : undefined),
  };
}
