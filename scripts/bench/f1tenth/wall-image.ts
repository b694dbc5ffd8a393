import { readFileSync } from "node:fs";
import * as path from "node:path";
import { parse as parseYaml } from "yaml";
import { readImage } from "../../../dist/track/formats/image.js";

const LIGHTEST_WALL = 128;

interface MapFile {
  readonly image: string;
  readonly resolution: number;
  readonly origin: readonly number[];
  readonly negate?: number;
}

/** A ROS map by the benchmark's rule: a wall is a dark cell, or anywhere off the image. Row 0 is the lowest. */
export class WallImage {
  readonly columns: number;
  readonly rows: number;
  readonly cellM: number;
  readonly yaw: number;
  readonly #origin: readonly number[];
  readonly #dark: Uint8Array;

  constructor(file: string) {
    const { image, resolution, origin, negate }: MapFile = parseYaml(readFileSync(file, "utf8"));
    const { columns, rows, shade } = readImage(path.resolve(path.dirname(file), image));
    this.columns = columns;
    this.rows = rows;
    this.cellM = resolution;
    this.yaw = origin[2] ?? 0;
    this.#origin = origin;
    this.#dark = new Uint8Array(columns * rows).map((_, cell) => {
      const level = shade(cell % columns, rows - 1 - Math.floor(cell / columns));
      return (negate ? 255 - level : level) <= LIGHTEST_WALL ? 1 : 0;
    });
  }

  /** In cells from the image's corner, with the fractions. */
  toCells(x: number, y: number): [column: number, row: number] {
    const [east, north] = [x - this.#origin[0], y - this.#origin[1]];
    const [cos, sin] = [Math.cos(this.yaw), Math.sin(this.yaw)];
    return [(east * cos + north * sin) / this.cellM, (north * cos - east * sin) / this.cellM];
  }

  /** The index of the cell there, or −1 off the image. */
  cellAt(column: number, row: number): number {
    const isInside = column >= 0 && column < this.columns && row >= 0 && row < this.rows;
    return isInside ? Math.floor(row) * this.columns + Math.floor(column) : -1;
  }

  isWall(column: number, row: number): boolean {
    return this.#dark[this.cellAt(column, row)] !== 0;
  }
}
