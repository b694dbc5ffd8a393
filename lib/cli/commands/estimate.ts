import type { Command } from "commander";
import type { EstimateFlags } from "../estimate.js";
import { configFlag, jsonFlag } from "../flags.js";

export function define(command: Command): void {
  command
    .description("work out the car's states from recorded sensors, as `drive` does live")
    .argument("[log]", "a ROS bag or MCAP file; the four sensor flags then name its topics")
    .option("--imu <csv>", "t,ax,ay,az,gx,gy,gz in m/s² and rad/s")
    .option("--gnss <csv>", "t,lat,lon,alt,sigma in degrees and metres")
    .option("--pose <csv>", "t,x,y,yaw from a lidar or motion capture, instead of --gnss")
    .option("--wheel <csv>", "t,speed in m/s")
    .option("--commands <topic>", "the commands in a log to write beside the states, for `fit`")
    .option("--origin <lat,lon,alt>", "where x and y are 0")
    .option("--track <file>", "take the origin from this track")
    .option("--out <csv>", "write the states and their uncertainty")
    .option("--report <html>", "plot the path, innovations and biases")
    .addOption(configFlag())
    .addOption(jsonFlag())
    .action(async (log: string | undefined, flags: EstimateFlags) => {
      const { estimate } = await import("../estimate.js");
      await estimate(log, flags);
    });
}
