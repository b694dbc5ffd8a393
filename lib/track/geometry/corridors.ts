import { cellDistance, type Mask, nearestMarked, takeBlobs } from "./cells.js";
import { type Line, lineOf } from "./line.js";

/** A loop that runs midway between walls. Its units are cells, and (0, 0) is the first cell's centre. */
export interface Corridor {
  readonly line: Line;
  /** At each point, the distance to the nearest wall. */
  readonly clearance: Float64Array;
  /** The geometric over the arithmetic mean of the clearance: 1 for an even width, less the more it varies. */
  readonly evenness: number;
  /** Grows with length, and falls with uneven width, and is 0 if the map's border stands in for half its wall. */
  readonly score: number;
}

/** The narrowest place between two walls: neighbouring cells, each nearest to one of them. */
interface Pass {
  readonly from: number;
  readonly to: number;
  readonly clearance: number;
}

const MAX_CANDIDATES = 100;

/** The mask inside a frame one cell thick, so that every loop has a wall outside it. */
function framed({ columns, rows, cells }: Mask): Mask {
  const width = columns + 2;
  const padded = new Uint8Array(width * (rows + 2)).fill(1);
  for (let row = 0; row < rows; row++)
    padded.set(cells.subarray(row * columns, (row + 1) * columns), (row + 1) * width + 1);
  return { columns: width, rows: rows + 2, cells: padded };
}

/** The plane, divided among its walls by which is nearest. */
class Territories {
  readonly #columns: number;
  /**
   * A free cell holds the index of the nearest wall cell; a wall cell holds `~wall`, which is negative. One
   * array saves memory.
   */
  readonly #table: Int32Array;
  readonly extents: number[];

  constructor(walls: Mask) {
    const mask = framed(walls);
    this.#columns = mask.columns;
    this.#table = nearestMarked(mask);
    const blobs = takeBlobs(mask, (cell, wall) => {
      this.#table[cell] = ~wall;
    });
    this.extents = blobs.map(({ extent }) => extent);
  }

  /** A cell's wall. Wall 0 is the frame and all that touches it. */
  owner(cell: number): number {
    return ~this.#table[this.#nearest(cell)];
  }

  #nearest(cell: number): number {
    return this.#table[cell] < 0 ? cell : this.#table[cell];
  }

  #isFrame(cell: number): boolean {
    const columns = this.#columns;
    return cell < columns || cell >= this.#table.length - columns || (cell + 1) % columns < 2;
  }

  #clearance(from: number, to: number): number {
    const columns = this.#columns;
    return (
      (cellDistance(from, this.#nearest(from), columns) + cellDistance(to, this.#nearest(to), columns)) / 2
    );
  }

  /** One for each pair of neighbouring walls, the narrowest first. */
  passes(): Pass[] {
    const columns = this.#columns;
    const narrowest = new Map<number, Pass>();
    const consider = (from: number, to: number): void => {
      const one = this.owner(from);
      const other = this.owner(to);
      if (one === other) return;
      const pair = Math.min(one, other) * this.extents.length + Math.max(one, other);
      const clearance = this.#clearance(from, to);
      if (clearance < (narrowest.get(pair)?.clearance ?? Infinity))
        narrowest.set(pair, { from, to, clearance });
    };
    for (let at = 0; at + columns < this.#table.length; at++) {
      consider(at, at + 1);
      consider(at, at + columns);
    }
    return [...narrowest.values()].sort((a, b) => a.clearance - b.clearance);
  }

  /** Follows the boundary of the walls marked in `inside`, from a pass on it, until it closes. */
  trace(pass: Pass, inside: Uint8Array): Corridor {
    const columns = this.#columns;
    const isInside = (cell: number): boolean => inside[this.owner(cell)] === 1;
    const [firstLeft, firstRight] = isInside(pass.from) ? [pass.from, pass.to] : [pass.to, pass.from];
    const x: number[] = [];
    const y: number[] = [];
    const clearance: number[] = [];
    let [left, right, walled] = [firstLeft, firstRight, 0];
    do {
      x.push(((left % columns) + (right % columns)) / 2 - 1);
      y.push((Math.floor(left / columns) + Math.floor(right / columns)) / 2 - 1);
      clearance.push(this.#clearance(left, right));
      if (!this.#isFrame(this.#nearest(right))) walled++;
      const across = right - left;
      const ahead = Math.abs(across) === 1 ? across * columns : -across / columns;
      if (isInside(right + ahead)) left = right + ahead;
      else if (isInside(left + ahead)) [left, right] = [left + ahead, right + ahead];
      else right = left + ahead;
    } while (left !== firstLeft || right !== firstRight);

    const total = clearance.reduce((sum, value) => sum + value);
    const logTotal = clearance.reduce((sum, value) => sum + Math.log(value), 0);
    const evenness = Math.exp(logTotal / x.length) / (total / x.length);
    const score = Math.max(2 * walled - x.length, 0) * evenness ** 8;
    return { line: lineOf(x, y), clearance: Float64Array.from(clearance), evenness, score };
  }
}

/**
 * The loops between the walls of a mask that are nowhere nearer to one than `leastClearance`, best first.
 *
 * Walls are joined across their narrowest passes first, into a minimum spanning tree. That mends the gaps in
 * a wall, since they are narrower than the track. Cutting one link of the tree parts the walls into an inner
 * and an outer set, and the line midway between the two sets is a loop.
 */
export function findCorridors(walls: Mask, leastClearance: number): Corridor[] {
  const territories = new Territories(walls);
  const owner = (cell: number): number => territories.owner(cell);
  const sizes = [...territories.extents];
  const group = sizes.map((_, wall) => wall);
  const groupOf = (wall: number): number => {
    let root = wall;
    while (group[root] !== root) root = group[root] = group[group[root]];
    return root;
  };
  const links: Pass[][] = sizes.map(() => []);
  const cuts: { pass: Pass; size: number }[] = [];
  for (const pass of territories.passes()) {
    const [one, other] = [groupOf(owner(pass.from)), groupOf(owner(pass.to))];
    if (one === other) continue;
    if (pass.clearance >= leastClearance) cuts.push({ pass, size: Math.min(sizes[one], sizes[other]) });
    group[other] = one;
    sizes[one] += sizes[other];
    links[owner(pass.from)].push(pass);
    links[owner(pass.to)].push(pass);
  }

  const wallsBeyond = (cut: Pass): Uint8Array => {
    const inside = new Uint8Array(links.length).fill(1);
    const outside = [0];
    for (const wall of outside) {
      inside[wall] = 0;
      for (const link of links[wall]) {
        const next = owner(link.from) === wall ? owner(link.to) : owner(link.from);
        if (link !== cut && inside[next] === 1) outside.push(next);
      }
    }
    return inside;
  };
  return cuts
    .sort((a, b) => b.size - a.size)
    .slice(0, MAX_CANDIDATES)
    .map(({ pass }) => territories.trace(pass, wallsBeyond(pass)))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score);
}
