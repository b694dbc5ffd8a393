// Maps of any size, to time a search on. Neither has two places that look alike.
import { writeFileSync } from "node:fs";
import * as path from "node:path";
import { Random } from "../../../dist/base/random.js";
import type { Pose } from "../f1tenth/plants/plant.js";

const CELL_M = 0.05;
const HALF_WIDTH_M = 1;

export type FloorKind = "track" | "hall";

interface Floor {
  /** The ROS map's YAML file. */
  readonly file: string;
  readonly cells: number;
  /** Places for a car to stand. */
  readonly poses: readonly Pose[];
}

/** A winding loop that fills the floor, at `share` of the way round. */
function onLoop(lengthM: number, widthM: number, share: number): [x: number, y: number] {
  const angle = 2 * Math.PI * share;
  const reach =
    0.76 + 0.1 * Math.sin(5 * angle + 1) + 0.07 * Math.sin(8 * angle) + 0.04 * Math.sin(13 * angle + 2);
  const across = (sizeM: number, wave: number): number =>
    sizeM / 2 + (sizeM / 2 - HALF_WIDTH_M) * reach * wave;
  return [across(lengthM, Math.cos(angle)), across(widthM, Math.sin(angle))];
}

/** A track is a corridor 2 m wide. A hall is free but for its outer walls and a crate in every 50 m². */
export function writeFloor(
  folder: string,
  kind: FloorKind,
  lengthM: number,
  widthM: number,
  places: number,
): Floor {
  const [columns, rows] = [lengthM, widthM].map((each) => Math.round(each / CELL_M));
  const pixels = Buffer.alloc(columns * rows);
  const paintRow = (fromX: number, toX: number, y: number, shade: number): void => {
    const first = (rows - 1 - Math.floor(y / CELL_M)) * columns;
    pixels.fill(shade, first + Math.round(fromX / CELL_M), first + Math.round(toX / CELL_M));
  };
  const poses = Array.from({ length: places }, (_, at): Pose => {
    const [[x, y], [nextX, nextY]] = [0, 1e-4].map((on) => onLoop(lengthM, widthM, (at + 0.3) / places + on));
    return { x, y, yaw: Math.atan2(nextY - y, nextX - x) };
  });
  if (kind === "track") {
    for (let at = 0; at < 4 * columns; at++) {
      const [x, y] = onLoop(lengthM, widthM, at / (4 * columns));
      for (let upM = -HALF_WIDTH_M; upM < HALF_WIDTH_M; upM += CELL_M) {
        const halfM = Math.sqrt(HALF_WIDTH_M ** 2 - upM ** 2);
        paintRow(x - halfM, x + halfM, y + upM, 254);
      }
    }
  } else {
    const paintBox = (x: number, y: number, acrossM: number, upM: number, shade: number): void => {
      for (let at = y; at < y + upM; at += CELL_M / 2) paintRow(x, x + acrossM, at, shade);
    };
    paintBox(0.2, 0.2, lengthM - 0.4, widthM - 0.4, 254);
    const random = new Random(1);
    for (let crate = 0; crate < (lengthM * widthM) / 50; crate++) {
      const [x, y] = [lengthM, widthM].map((each) => random.uniform(0, each - 2));
      if (poses.every((pose) => Math.hypot(pose.x - x, pose.y - y) > 3))
        paintBox(x, y, random.uniform(0.3, 1.5), random.uniform(0.3, 1.5), 0);
    }
  }
  const file = path.join(folder, "floor.yaml");
  writeFileSync(
    path.join(folder, "floor.pgm"),
    Buffer.concat([Buffer.from(`P5 ${columns} ${rows} 255\n`), pixels]),
  );
  writeFileSync(
    file,
    `image: floor.pgm\nresolution: ${CELL_M}\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.2\n`,
  );
  return { file, cells: columns * rows, poses };
}
