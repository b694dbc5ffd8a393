// What a lidar sees of a track.
import { cellWidth } from "./geometry/cost-grid.js";
import { explored, FREE, OCCUPIED, type Picture } from "./geometry/picture.js";
import type { Track } from "./track.js";

const FINEST_CELL_M = 0.025;

/** An occupancy map's own cells. Any other track is taken to have a wall along each edge. */
export function wallsOf(track: Track): Picture {
  if (track.walls) return track.walls;
  const { xMin, xMax, yMin, yMax } = track.map;
  const cellM = Math.max(cellWidth(track.map), FINEST_CELL_M);
  const [columns, rows] = [Math.ceil((xMax - xMin) / cellM), Math.ceil((yMax - yMin) / cellM)];
  const cells = new Uint8Array(columns * rows);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const cost = track.costAt(xMin + (column + 0.5) * cellM, yMin + (row + 0.5) * cellM);
      cells[row * columns + column] = cost > 1 ? OCCUPIED : FREE;
    }
  }
  return explored({ columns, rows, cells, cellM, x: xMin, y: yMin, yaw: 0 });
}

/** The walls of a ROS map, which needs no loop. */
export async function loadWalls(file: string): Promise<Picture> {
  const { readRosMap } = await import("./formats/ros-map.js");
  return explored(readRosMap(file));
}
