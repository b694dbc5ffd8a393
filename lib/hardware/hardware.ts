import { check } from "../base/schema.js";
import type { CarState } from "../vehicle/state.js";
import { Ackermann } from "./actuators/ackermann.js";
import type { Actuator, ActuatorOptions } from "./actuators/actuator.js";
import { AutorallyChassis } from "./actuators/autorally.js";
import { ChassisCommand } from "./actuators/chassis-command.js";
import { Maestro } from "./actuators/maestro.js";
import { Vesc } from "./actuators/vesc.js";
import { rosPath } from "./codecs/ros.js";
import { type Feed, nowS, type Pose } from "./device.js";
import {
  decodePoseDatagram,
  decodeStateDatagram,
  odometryStates,
  ROS_POSES,
  type RosDecoder,
} from "./feeds/decoders.js";
import {
  decodeObstacleDatagram,
  detectorObstacles,
  markerObstacles,
  OBSTACLE_DATAGRAM_BYTES,
  type ObstacleList,
  odometryOpponent,
} from "./feeds/obstacles.js";
import { type Decoder, StampedFeed } from "./feeds/stamped-feed.js";
import { joyInput, joystickInput } from "./inputs/gamepad.js";
import type { Rc } from "./inputs/rc.js";
import { RECEIVERS, receiverInput } from "./inputs/receiver.js";
import { type RunStop, rosRunStop, runStopBox } from "./inputs/run-stop.js";
import { Hokuyo } from "./lidars/hokuyo.js";
import type { Lidar } from "./lidars/lidar.js";
import { RosLidar } from "./lidars/ros-lidar.js";
import { Rplidar } from "./lidars/rplidar.js";
import { JoystickLink } from "./links/joystick.js";
import { Rosbridge } from "./links/rosbridge.js";
import { SerialLink } from "./links/serial.js";
import { listenUdp } from "./links/udp.js";
import type { LidarSourceSettings } from "./sensors/settings.js";
import {
  type ActuatorSettings,
  type HardwareSettings,
  type ObstacleFeedSettings,
  type PoseFeedSettings,
  type RcSettings,
  type RosbridgeSettings,
  type RunStopSettings,
  rosbridgeSchema,
  type StateFeedSettings,
} from "./settings.js";

const PATH_PERIOD_S = 0.1;
const MAX_PATH_POSES = 50;

interface Closable {
  close(): Promise<void>;
}

/** Opens a car's devices, shares a rosbridge connection among them, and closes them in a safe order. */
export class Hardware {
  actuator!: Actuator;
  /** The configured input, else the actuator's own receiver. */
  rc: Rc | undefined;
  readonly runStops: RunStop[] = [];
  readonly #rosSettings: RosbridgeSettings;
  readonly #opened: Closable[] = [];
  #ros: Promise<Rosbridge> | undefined;
  #publishPath: ((message: object) => void) | undefined;
  #pathSentS = Number.NEGATIVE_INFINITY;

  private constructor(rosSettings: RosbridgeSettings | undefined) {
    this.#rosSettings = rosSettings ?? check(rosbridgeSchema, {}, "rosbridge");
  }

  /** A device that is missing or in use is an `InputError`, and leaves nothing open. */
  static async open(settings: HardwareSettings, options: ActuatorOptions = {}): Promise<Hardware> {
    const hardware = new Hardware(settings.rosbridge);
    try {
      if (settings.rosbridge) await hardware.ros();
      const rc = settings.rc && (await hardware.#openRc(settings.rc));
      for (const runStop of settings.runStops) hardware.runStops.push(await hardware.#openRunStop(runStop));
      hardware.actuator = await hardware.#openActuator(settings.actuator, options);
      hardware.rc = rc ?? hardware.actuator.rc;
      return hardware;
    } catch (error) {
      await hardware.close();
      throw error;
    }
  }

  /** For a command that only reads a sensor, and must not be able to move the car. */
  static withoutActuator(ros: RosbridgeSettings | undefined): Pick<Hardware, "openLidar" | "close"> {
    return new Hardware(ros);
  }

  /** The shared connection, made on first use. The server's complaints become the actuator's notices. */
  ros(): Promise<Rosbridge> {
    this.#ros ??= Rosbridge.open(this.#rosSettings.url).then((ros) => {
      ros.on("notice", (text) => this.actuator?.emit("notice", text));
      this.#publishPath = ros.advertise(this.#rosSettings.pathTopic, "nav_msgs/Path");
      return this.#own(ros);
    });
    return this.#ros;
  }

  openState(settings: StateFeedSettings): Promise<Feed<CarState>> {
    return settings.type === "udp"
      ? this.#openUdpFeed(settings, decodeStateDatagram)
      : this.#openRosFeed(settings.topic, odometryStates(settings.twistFrame));
  }

  openPose(settings: PoseFeedSettings): Promise<Feed<Pose>> {
    return settings.type === "udp"
      ? this.#openUdpFeed(settings, decodePoseDatagram)
      : this.#openRosFeed(settings.topic, ROS_POSES[settings.type]);
  }

  openObstacles(settings: ObstacleFeedSettings): Promise<Feed<ObstacleList>> {
    if (settings.type === "udp")
      return this.#openUdpFeed(settings, decodeObstacleDatagram, OBSTACLE_DATAGRAM_BYTES);
    const { frame } = this.#rosSettings;
    if (settings.type === "opponentOdometry")
      return this.#openRosFeed(settings.topic, odometryOpponent(frame));
    const decoderIn = settings.type === "markerArray" ? markerObstacles : detectorObstacles;
    return this.#openRosFeed(settings.topic, decoderIn(frame, settings.opponents));
  }

  /** A lidar that is missing, in use or broken is an `InputError`. */
  async openLidar(settings: LidarSourceSettings): Promise<Lidar> {
    switch (settings.type) {
      case "hokuyo":
        return this.#own(await Hokuyo.open(settings));
      case "rplidar":
        return this.#own(await Rplidar.open(settings));
      case "laserScan":
        return this.#own(new RosLidar(await this.ros(), settings.topic));
    }
  }

  /** For display in ROS, so it is thinned in time and space. Does nothing without rosbridge. */
  publishPath(path: readonly Pose[]): void {
    if (!this.#publishPath || nowS() - this.#pathSentS < PATH_PERIOD_S) return;
    this.#pathSentS = nowS();
    const stride = Math.ceil(path.length / MAX_PATH_POSES);
    const poses = path.filter((_, index) => index % stride === 0);
    this.#publishPath(rosPath(poses, this.#rosSettings.frame));
  }

  /** The actuator finishes its stop first, while the feeds still report the speed. */
  async close(): Promise<void> {
    await this.actuator?.close();
    await Promise.all(this.#opened.splice(0).map((opened) => opened.close()));
  }

  #own<Opened extends Closable>(opened: Opened): Opened {
    this.#opened.push(opened);
    return opened;
  }

  async #openUdpFeed<Value extends object>(
    address: { port: number; host: string },
    decode: Decoder<Value>,
    mostBytes?: number,
  ): Promise<Feed<Value>> {
    const feed = this.#own(new StampedFeed(`UDP ${address.host}:${address.port}`, decode));
    this.#own(await listenUdp(feed.name, address, (message) => feed.receive(message), mostBytes));
    return feed;
  }

  async #openRosFeed<Value extends object>(
    topic: string,
    { type, decode }: RosDecoder<Value>,
  ): Promise<Feed<Value>> {
    const ros = await this.ros();
    const feed = this.#own(new StampedFeed(topic, decode, ros));
    ros.subscribe(topic, type, (message) => feed.receive(message));
    return feed;
  }

  async #serial(...what: Parameters<typeof SerialLink.open>): Promise<SerialLink> {
    return this.#own(await SerialLink.open(...what));
  }

  /** Commands get a connection of their own: the server works through each in order, so a stop could wait on a shared one. */
  async #commandLink({ listenOnly }: ActuatorOptions): Promise<Rosbridge> {
    return listenOnly ? this.ros() : this.#own(await Rosbridge.open(this.#rosSettings.url));
  }

  async #openActuator(settings: ActuatorSettings, options: ActuatorOptions): Promise<Actuator> {
    switch (settings.type) {
      case "autorally":
        return new AutorallyChassis(await this.#serial("the AutoRally chassis", settings), settings, options);
      case "vesc":
        return new Vesc(await this.#serial("the VESC", settings), settings, options);
      case "maestro":
        return new Maestro(await this.#serial("the Maestro", settings), settings, options);
      case "chassisCommand":
        return new ChassisCommand(await this.ros(), settings, options, await this.#commandLink(options));
      case "ackermann":
        return new Ackermann(await this.ros(), settings, options, await this.#commandLink(options));
    }
  }

  async #openRc(settings: RcSettings): Promise<Rc> {
    if (settings.type === "joy") return joyInput(await this.ros(), settings);
    if (settings.type === "joystick")
      return joystickInput(this.#own(new JoystickLink(settings.path)), settings);
    const { device, line } = RECEIVERS[settings.type];
    return receiverInput(await this.#serial(device, { ...settings, ...line }), settings);
  }

  async #openRunStop(settings: RunStopSettings): Promise<RunStop> {
    return settings.type === "ros"
      ? rosRunStop(await this.ros(), settings.topic)
      : runStopBox(await this.#serial("the run-stop box", settings));
  }
}
