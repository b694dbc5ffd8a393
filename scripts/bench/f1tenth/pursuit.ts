import type { Course } from "./course.js";
import type { Driver } from "./judge.js";
import { WHEELBASE_M } from "./plants/plant.js";

/** Pure pursuit of the centre line at a steady speed: a driver that checks the harness without the product. */
export function purePursuit({ line }: Course, speedMps: number): Driver {
  const lookAheadM = 0.4 + 0.15 * speedMps;
  return (_, { x, y, yaw }) => {
    const distancesM = line.map(([lineX, lineY]) => Math.hypot(lineX - x, lineY - y));
    let aim = distancesM.indexOf(Math.min(...distancesM));
    for (let tried = 0; tried < line.length && distancesM[aim] < lookAheadM; tried++)
      aim = (aim + 1) % line.length;
    const leftM = (line[aim][1] - y) * Math.cos(yaw) - (line[aim][0] - x) * Math.sin(yaw);
    return { steeringRad: Math.atan((2 * WHEELBASE_M * leftM) / distancesM[aim] ** 2), speedMps };
  };
}
