import { z } from "zod";
import { section } from "../base/schema.js";
import type { Body } from "../track/track.js";
import type { Obstacle } from "./obstacles.js";

export const MAX_OPPONENTS = 8;

/** A detector's circle that is slower than this may be standing. */
const DRIVING_MPS = 0.3;
/** Beyond any map's coordinates, UTM's included. */
const coordinate = z.number().min(-1e8).max(1e8);
const size = z.number().min(0).max(20);

/** Another car, or any box, in the track's frame. */
export const opponentSchema = section({
  /** With `y` and `yaw`, its middle and its heading. */
  x: coordinate,
  y: coordinate,
  yaw: coordinate,
  /** Negative in reverse. */
  speedMps: z.number().min(-150).max(150),
  /** With `widthM`, its size; by default that of `body`. */
  lengthM: size.optional(),
  widthM: size.optional(),
  /** Identifies it from list to list. By default it is matched to the nearest earlier car. */
  id: z.int().min(0).optional(),
  /** For how long its place has been predicted and not measured. */
  unseenS: z.number().min(0).max(3600).optional(),
});

export const opponentsSchema = z.array(opponentSchema).max(MAX_OPPONENTS).readonly();

/** Another car. */
export type Opponent = z.output<typeof opponentSchema>;

/** One with its defaults filled in. */
export type KnownOpponent = Required<Opponent>;

/** The size of a car that nobody has measured: that of this one, or if that is a point, an F1TENTH car's. */
export function usualSize({ lengthM, widthM }: Body): Pick<Body, "lengthM" | "widthM"> {
  return lengthM * widthM > 0 ? { lengthM, widthM } : { lengthM: 0.58, widthM: 0.31 };
}

/** Where they are after a moment so short that a straight line will do. */
export function drivenOn<Car extends Opponent>(opponents: readonly Car[], elapsedS: number): Car[] {
  return opponents.map((opponent) => {
    const { x, y, yaw, speedMps } = opponent;
    const goneM = speedMps * elapsedS;
    return { ...opponent, x: x + goneM * Math.cos(yaw), y: y + goneM * Math.sin(yaw) };
  });
}

/** Takes the fastest of the circles that `mayDrive` and that move for cars, each the square round its circle. */
export function carsAmong(
  circles: readonly Obstacle[],
  mayDrive: (index: number) => boolean = () => true,
  most = MAX_OPPONENTS,
): { cars: Opponent[]; others: Obstacle[] } {
  const speedOf = ({ vx = 0, vy = 0 }: Obstacle): number => Math.min(Math.hypot(vx, vy), 150);
  const moving = circles
    .filter((circle, index) => mayDrive(index) && speedOf(circle) > DRIVING_MPS && circle.radiusM <= 10)
    .sort((a, b) => speedOf(b) - speedOf(a))
    .slice(0, most);
  const cars = moving.map((circle) => {
    const { x, y, vx = 0, vy = 0, radiusM } = circle;
    return {
      x,
      y,
      yaw: Math.atan2(vy, vx),
      speedMps: speedOf(circle),
      lengthM: 2 * radiusM,
      widthM: 2 * radiusM,
    };
  });
  return { cars, others: circles.filter((circle) => !moving.includes(circle)) };
}
