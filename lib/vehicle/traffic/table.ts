// Predicted paths as the rollouts read them. OpponentTable in native/core/car/costs/opponents.hpp has the layout.
import type { Knot } from "./forecast.js";
import type { Rival } from "./rival.js";

const T = (name: string, value: number): number => Number(process.env[name] ?? value);
export const KNOTS = 16;
export const FIRST_FLOAT = 2048;
/** By the time that the car behind has answered and stopped, braking can have cost a car this much of its travel. */
const LOST_S = T("LOST", 0.7);

export interface Prediction {
  readonly rival: Rival;
  /** Evenly spaced in time, from the rollouts' start to their end. */
  readonly knots: readonly Knot[];
  /** How far it is ahead of the car along the track, middle to middle; below 0 behind. */
  readonly leadM: number;
  /** Of the weight. */
  readonly share: number;
}

/** `brakeMps2` is the hardest that they are taken to brake. */
export function opponentTable(
  predictions: readonly Prediction[],
  origin: { readonly x: number; readonly y: number },
  brakeMps2: number,
): number[] {
  const floats: number[] = [];
  for (const { rival, knots, share } of predictions) {
    floats.push(rival.now.lengthM / 2, rival.now.widthM / 2, share);
    for (const { x, y, yaw, speedMps, alongDoubtM, sideDoubtM, bend } of knots) {
      floats.push(x - origin.x, y - origin.y, Math.cos(yaw), Math.sin(yaw), alongDoubtM, sideDoubtM);
      floats.push(bend, speedMps ** 2 / (2 * brakeMps2), speedMps * LOST_S);
    }
  }
  return floats;
}
