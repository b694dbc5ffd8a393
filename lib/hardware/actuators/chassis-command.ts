import { show } from "../../base/errors.js";
import type { Output } from "../../pilot/output.js";
import { WHEEL_DIAMETER_M } from "../codecs/autorally.js";
import { fieldAt } from "../codecs/json.js";
import { commandOfChassis, finiteNumbersAt } from "../codecs/ros.js";
import { nowS } from "../device.js";
import { Rc } from "../inputs/rc.js";
import { CommandTopic } from "../links/command-topic.js";
import type { Rosbridge } from "../links/rosbridge.js";
import { Heartbeat } from "../links/timing.js";
import type { ActuatorSettings } from "../settings.js";
import { Actuator, type ActuatorOptions, PULSE_MEANING } from "./actuator.js";
import { wheelTelemetry } from "./autorally.js";
import { MagnetWheels } from "./magnet-wheels.js";

type Settings = ActuatorSettings<"chassisCommand">;

/** Out of range, which leaves that actuator to other senders. */
const NO_CLAIM = -5;
const TYPE = "autorally_msgs/chassisCommand";

/** AutoRally's chassis through its own ROS driver, which holds the port and the calibration. */
export class ChassisCommand extends Actuator<Settings> {
  override readonly rc: Rc;
  readonly #ros: Rosbridge;
  readonly #commands: CommandTopic | undefined;
  readonly #heartbeat = new Heartbeat(0.3);
  #switches = { autonomous: false, liveMan: false };
  #motionEnabled = false;
  /** The sender that the driver obeys in our place. One late command of ours causes that, so only a lasting one is a fault. */
  #rival: string | undefined;
  readonly #unrivalled = new Heartbeat(0.3);

  constructor(ros: Rosbridge, settings: Settings, options: ActuatorOptions, commandLink = ros) {
    const name = "the AutoRally chassis on /chassisState";
    super(commandLink, settings, options, {
      name,
      meaning: PULSE_MEANING,
      repeatMs: 20,
      brakeReverses: true,
    });
    this.rc = new Rc(ros, { name: "the RC receiver on /RC/chassisCommand" });
    this.#ros = ros;
    if (!this.listenOnly)
      this.#commands = new CommandTopic(commandLink, `/${settings.sender}/chassisCommand`, TYPE);
    ros.subscribe("/chassisState", "autorally_msgs/chassisState", (message) => this.#receiveState(message));
    ros.subscribe("/RC/chassisCommand", TYPE, (message) => this.#receiveSticks(message));
    const wheels = new MagnetWheels(WHEEL_DIAMETER_M, settings.stop.decelerationMps2);
    ros.subscribe("/wheelSpeeds", "autorally_msgs/wheelSpeeds", (message) => {
      const speedsMps = finiteNumbersAt(message, "lfSpeed", "rfSpeed", "lbSpeed", "rbSpeed");
      if (!speedsMps) return;
      this.observeWheels(wheels.speedsNow(speedsMps, this.output.throttle, nowS()));
      this.emit("telemetry", wheelTelemetry(speedsMps, nowS()));
    });
  }

  protected write(output: Output): void {
    const { sender, frontBrake } = this.settings;
    const message = {
      header: { frame_id: "" },
      sender,
      steering: -output.steering,
      throttle: output.throttle,
      frontBrake: frontBrake && output.phase === "stopping" ? this.frontBrake(output) : NO_CLAIM,
    };
    this.#commands?.send(message, output.phase);
  }

  protected deviceFault(): string | undefined {
    return (
      this.#ros.fault() ??
      this.#commands?.fault() ??
      this.#heartbeat.fault(this.name, "start the chassis's ROS driver") ??
      this.#refusal()
    );
  }

  #refusal(): string | undefined {
    if (!this.#motionEnabled) return `${this.name} is held by its run-stop`;
    if (this.#rival === undefined || this.#unrivalled.alive || this.listenOnly) return undefined;
    return (
      `${this.name} obeys ${show(this.#rival)}, and not ${show(this.settings.sender)} ` +
      "(list the latter first in chassisCommandPriorities.yaml)"
    );
  }

  #receiveState(message: unknown): void {
    const motionEnabled = fieldAt(message, "runstopMotionEnabled");
    if (typeof motionEnabled !== "boolean") return;
    this.#heartbeat.beat();
    this.#motionEnabled = motionEnabled;
    this.#switches = {
      autonomous: fieldAt(message, "autonomousEnabled") === true,
      liveMan: fieldAt(message, "throttleRelayEnabled") === true,
    };
    // The steering's commander, because the run-stop takes the throttle's place. In manual it is always the RC.
    const commander = this.#switches.autonomous && fieldAt(message, "steeringCommander");
    const isRival = typeof commander === "string" && commander !== "" && commander !== this.settings.sender;
    this.#rival = isRival ? commander : undefined;
    if (!isRival) this.#unrivalled.beat();
    const used = commandOfChassis(message);
    if (used) this.emit("used", used);
  }

  #receiveSticks(message: unknown): void {
    const sticks = commandOfChassis(message);
    if (!sticks) this.rc.reportFault("has lost its transmitter");
    else if (this.#heartbeat.alive) this.rc.report({ sticks, ...this.#switches });
  }
}
