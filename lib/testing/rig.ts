import { EventEmitter } from "node:events";
import type { z } from "zod";
import { check, section } from "../base/schema.js";
import { STANDARD_GRAVITY_MPS2 } from "../hardware/codecs/vesc.js";
import { type ImuReading, nowS } from "../hardware/device.js";
import { actuatorSchema, rcSchema, runStopSchema } from "../hardware/settings.js";
import type { CarState } from "../vehicle/state.js";
import {
  type Bench,
  type Demand,
  NEUTRAL,
  type SimulatedActuator,
  type Transmitter,
} from "./devices/bench.js";
import { simulateChassis } from "./devices/chassis.js";
import type { BeamCaster, FakeLidar } from "./devices/fake-lidar.js";
import {
  simulateJoy,
  simulateJoystick,
  simulateReceiver,
  simulateRosRunStop,
  simulateRunStopBox,
} from "./devices/hand-held.js";
import { FakeHokuyo } from "./devices/hokuyo.js";
import { FakeLaserScanner } from "./devices/laser-scanner.js";
import { simulateMaestro } from "./devices/maestro.js";
import { simulateAckermann, simulateChassisDriver } from "./devices/ros-actuators.js";
import { FakeRplidar } from "./devices/rplidar.js";
import {
  rosOutlet,
  type StateFault,
  type StateOutlet,
  stateSender,
  udpOutlet,
} from "./devices/state-sender.js";
import { simulateVesc } from "./devices/vesc.js";
import { FakeRosbridge } from "./fake-rosbridge.js";
import type { RigOptions } from "./options.js";
import { VirtualPort } from "./virtual-port.js";

/** A command decoded from the wire. */
export interface WireCommand extends Demand {
  /** When it arrived, in seconds of `performance.now()`. */
  readonly atS: number;
  /** Whether anything brakes. */
  readonly braking: boolean;
}

interface RigEvents {
  command: [WireCommand];
  /** Each step of the physics, with the true state. */
  step: [{ state: CarState; atS: number; dtS: number }];
}

/** A device that goes through ROS has no port here; its link is `ros`. */
export interface Links {
  actuator?: VirtualPort;
  rc?: VirtualPort;
  runStop?: VirtualPort;
  ros?: FakeRosbridge;
  lidar?: FakeLidar;
}

const ROS_DEVICES = ["chassisCommand", "ackermann", "joy", "ros"];
const MAX_COMMANDS = 100_000;
const STATE_TOPIC = "/pose_estimate";
const STATE_PERIOD_MS = 10;
const POSE_PERIOD_MS = 25;
/** The sender's clock has an epoch of its own, as a real one does. */
const SENDER_EPOCH_S = performance.timeOrigin / 1000;

/** A car's devices, each behind its real bytes. A subclass moves the car. */
export abstract class Rig extends EventEmitter<RigEvents> implements Bench {
  abstract readonly state: CarState;
  abstract readonly stateAtS: number;
  /** What the VESC's IMU reports. */
  imu: Omit<ImuReading, "atS"> = { accelMps2: [0, 0, STANDARD_GRAVITY_MPS2], gyroRadPerS: [0, 0, 0] };
  /** The hand-held control. */
  readonly transmitter: Transmitter = {
    steering: 0,
    throttle: 0,
    autonomous: true,
    liveMan: true,
    inRange: true,
  };
  /** Presses the run-stop. */
  runStopPressed = false;
  /** It starts at 16. */
  batteryV = 16;
  /** Spoils the states that are sent. */
  stateFault: StateFault | undefined;
  /** `actuator`, `rc`, `runStop`, `ros` and `lidar`, to mute or unplug. */
  readonly links: Links = {};
  /** The latest `WireCommand`s, oldest first. */
  readonly commands: WireCommand[] = [];
  /** The `drive` section of settings that reach these devices. */
  protected readonly driveSettings: Record<string, unknown> = {};
  #actuator: SimulatedActuator | undefined;
  readonly #timers: NodeJS.Timeout[] = [];
  readonly #opened: { close(): Promise<void> }[] = [];

  /** What reaches the servos, after the device's time-outs. */
  get demand(): Demand {
    return this.#actuator?.demand() ?? NEUTRAL;
  }

  /** Repeats until the car is closed. */
  every(periodMs: number, action: () => void): void {
    this.#timers.push(setInterval(action, periodMs));
  }

  /** @internal */
  record(demand: Demand): void {
    const braking = demand.throttle < 0 || demand.brake + demand.frontBrake > 0;
    const command = { ...demand, atS: nowS(), braking };
    if (this.commands.push(command) > MAX_COMMANDS) this.commands.splice(0, MAX_COMMANDS / 2);
    this.emit("command", command);
  }

  async close(): Promise<void> {
    for (const timer of this.#timers.splice(0)) clearInterval(timer);
    await Promise.all(this.#opened.splice(0).map((opened) => opened.close()));
  }

  /** `observe` gives the state as the car's own sensors would, and `cast` what a lidar would see. */
  protected async connect(
    options: RigOptions,
    observe: () => CarState,
    cast: BeamCaster = () => 0,
  ): Promise<void> {
    try {
      this.#actuator = await this.#connectActuator(options);
      await this.#connectRc(options);
      await this.#connectRunStop(options);
      if (!(await this.#connectLidar(options, cast))) await this.#connectState(options, observe);
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async #ros({ rosVersion }: RigOptions): Promise<FakeRosbridge> {
    if (!this.links.ros) {
      this.links.ros = await FakeRosbridge.open(rosVersion);
      this.#opened.push(this.links.ros);
      this.driveSettings.rosbridge = { url: this.links.ros.url };
    }
    return this.links.ros;
  }

  /** Gives a device a port, unless it goes through ROS, and checks its settings as `drive` will. */
  async #install<Schema extends z.ZodType>(
    role: Exclude<keyof Links, "ros" | "lidar">,
    schema: Schema,
    given: { type: string },
  ) {
    const port = ROS_DEVICES.includes(given.type) ? undefined : await VirtualPort.open();
    if (port) {
      this.#opened.push(port);
      this.links[role] = port;
    }
    const written = port ? { ...given, path: port.path } : given;
    const checked = check(section({ [role]: schema }), { [role]: written }, "SimulatedCar.start");
    Object.assign(this.driveSettings, role === "runStop" ? { runStops: [written] } : { [role]: written });
    return { port: port as VirtualPort, settings: (checked as Record<string, z.output<Schema>>)[role] };
  }

  async #connectActuator(options: RigOptions): Promise<SimulatedActuator> {
    const { port, settings } = await this.#install("actuator", actuatorSchema, options.actuator);
    switch (settings.type) {
      case "autorally":
        return simulateChassis(port, settings, this);
      case "vesc":
        return simulateVesc(port, settings, this, options.vescFirmware);
      case "maestro":
        return simulateMaestro(port, settings, this);
      case "chassisCommand":
        return simulateChassisDriver(await this.#ros(options), settings, this);
      case "ackermann":
        return simulateAckermann(await this.#ros(options), settings, this);
    }
  }

  async #connectRc(options: RigOptions): Promise<void> {
    if (!options.rc) return;
    const { port, settings } = await this.#install("rc", rcSchema, options.rc);
    if (settings.type === "joy") simulateJoy(await this.#ros(options), settings, this);
    else if (settings.type === "joystick") simulateJoystick(port, settings, this);
    else simulateReceiver(port, settings, this);
  }

  async #connectRunStop(options: RigOptions): Promise<void> {
    if (!options.runStop) return;
    const { port, settings } = await this.#install("runStop", runStopSchema, options.runStop);
    if (settings.type === "ros") simulateRosRunStop(await this.#ros(options), settings.topic, this);
    else simulateRunStopBox(port, this);
  }

  /** Gives whether the state comes from one. */
  async #connectLidar(options: RigOptions, cast: BeamCaster): Promise<boolean> {
    const { state, scanner } = options;
    let lidar: FakeLidar;
    if (state === "hokuyo") lidar = await FakeHokuyo.open(cast);
    else if (state === "rplidar") lidar = await FakeRplidar.open(cast, scanner);
    else if (state === "laserScan") lidar = new FakeLaserScanner(await this.#ros(options), cast, scanner);
    else return false;
    this.#opened.push(lidar);
    this.links.lidar = lidar;
    this.driveSettings.state = { type: "fused", lidar: lidar.settings };
    return true;
  }

  async #connectState(options: RigOptions, observe: () => CarState): Promise<void> {
    const { state: kind, twistFrame } = options;
    if (kind === "none") return;
    const poseOnly = kind === "udpPose" || kind === "poseStamped";
    let outlet: StateOutlet;
    let source: object;
    if (kind === "udp" || kind === "udpPose") {
      const udp = await udpOutlet(poseOnly);
      this.#opened.push(udp);
      [outlet, source] = [udp, { type: "udp", port: udp.port }];
    } else {
      outlet = rosOutlet(await this.#ros(options), STATE_TOPIC, poseOnly ? undefined : twistFrame);
      source = { type: kind, topic: STATE_TOPIC, ...(poseOnly ? {} : { twistFrame }) };
    }
    this.driveSettings.state = poseOnly ? { type: "fused", pose: source } : source;
    const send = stateSender(outlet);
    this.every(poseOnly ? POSE_PERIOD_MS : STATE_PERIOD_MS, () =>
      send(observe(), SENDER_EPOCH_S + this.stateAtS, this.stateFault),
    );
  }
}
