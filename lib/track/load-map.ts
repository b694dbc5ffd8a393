import { z } from "zod";
import { InputError } from "../base/errors.js";
import { boundsOf, type Grid } from "../base/grid.js";
import { check, section } from "../base/schema.js";
import { formatOf } from "./formats/detect.js";
import { cellDistance, nearestMarked } from "./geometry/cells.js";
import { cellWidth, checkMapSize, forEachCell } from "./geometry/cost-grid.js";
import { lineOf } from "./geometry/line.js";
import { cellAt, FREE, type Picture, toWorld } from "./geometry/picture.js";

const mapOptionsSchema = section({
  /** `occupancy`: 0 if free, 1 if occupied or unknown. `distance`: metres to the nearest such cell. */
  values: z.enum(["occupancy", "distance"]).default("occupancy"),
});

export type MapOptions = z.input<typeof mapOptionsSchema>;

/** A grid's rows run along x, so a map that is turned is sampled afresh. What lies outside it is unknown. */
function occupancy(file: string, picture: Picture): Grid {
  const [right, top] = [picture.columns - 0.5, picture.rows - 0.5];
  const bounds = boundsOf([toWorld(picture, lineOf([-0.5, right, right, -0.5], [-0.5, -0.5, top, top]))]);
  const { xMin, yMin } = bounds;
  const { cellM } = picture;
  const [columns, rows] = [bounds.xMax - xMin, bounds.yMax - yMin].map((sideM) => Math.round(sideM / cellM));
  checkMapSize(file, columns, rows, "Crop the image.");
  const values = new Float32Array(columns * rows);
  const grid = { columns, rows, xMin, xMax: xMin + columns * cellM, yMin, yMax: yMin + rows * cellM, values };
  forEachCell(grid, grid, (cell, x, y) => {
    values[cell] = picture.cells[cellAt(picture, x, y)] === FREE ? 0 : 1;
  });
  return grid;
}

/** With no obstacle at all, every cell holds the map's diagonal. */
function distances(grid: Grid): Grid {
  const { columns, rows } = grid;
  const nearest = nearestMarked({ columns, rows, cells: new Uint8Array(grid.values) });
  const cellM = cellWidth(grid);
  const cellsAway = (cell: number): number =>
    nearest[cell] < 0
      ? Math.hypot(columns, rows)
      : Math.max(cellDistance(cell, nearest[cell], columns) - 0.5, 0);
  return { ...grid, values: grid.values.map((_, cell) => cellsAway(cell) * cellM) };
}

/**
 * A ROS map for a problem's `params`: 0 where free, else 1. `{values: "distance"}` gives metres to the nearest
 * obstacle.
 */
export async function loadMap(file: string, options: MapOptions = {}): Promise<Grid> {
  const { values } = check(mapOptionsSchema, options, "loadMap");
  if (formatOf(check(z.string(), file, "loadMap")) !== "ros-map")
    throw new InputError(
      `${file} is not a ROS map's YAML file. For a track's cost map, use loadTrack and its map.`,
    );
  const { readRosMap } = await import("./formats/ros-map.js");
  const grid = occupancy(file, readRosMap(file));
  return values === "distance" ? distances(grid) : grid;
}
