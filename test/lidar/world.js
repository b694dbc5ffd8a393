// Tracks whose walls are segments and arcs. Rays meet them in closed form, so no scan comes from a map's cells.
const fs = require("node:fs");
const path = require("node:path");
const { scratch } = require("../support/index.js");

const TURN = 2 * Math.PI;
const HALF_WIDTH_M = 1.1;
const BEND_RADIUS_M = 1.8;
const SHADE = { wall: 0, fringe: 140, unknown: 205, free: 254 };

const wrapped = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));
const modulo = (value, period) => value - period * Math.floor(value / period);

/** The pose that is so far ahead of another, to its left, and turned from it. */
function offset({ x, y, yaw }, aheadM, leftM = 0, turnRad = 0) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return { x: x + aheadM * cos - leftM * sin, y: y + aheadM * sin + leftM * cos, yaw: yaw + turnRad };
}

class Segment {
  constructor(start, lengthM) {
    Object.assign(this, { start, lengthM, cos: Math.cos(start.yaw), sin: Math.sin(start.yaw) });
  }

  poseAt(goneM) {
    return offset(this.start, goneM);
  }

  beside(leftM) {
    return new Segment(offset(this.start, 0, leftM), this.lengthM);
  }

  distanceM(x, y) {
    const { start, cos, sin, lengthM } = this;
    const alongM = Math.min(Math.max((x - start.x) * cos + (y - start.y) * sin, 0), lengthM);
    return Math.sqrt((x - start.x - alongM * cos) ** 2 + (y - start.y - alongM * sin) ** 2);
  }

  rangeM(x, y, rayX, rayY) {
    const { start, cos, sin, lengthM } = this;
    const cross = rayX * sin - rayY * cos;
    const rangeM = ((start.x - x) * sin - (start.y - y) * cos) / cross;
    const alongM = ((start.x - x) * rayY - (start.y - y) * rayX) / cross;
    return rangeM > 0 && alongM >= 0 && alongM <= lengthM ? rangeM : Infinity;
  }
}

class Arc {
  /** `turnRad` is positive for one that runs counter-clockwise. */
  constructor({ x, y }, radiusM, fromRad = 0, turnRad = TURN) {
    Object.assign(this, { x, y, radiusM, fromRad, turnRad, side: Math.sign(turnRad) });
    this.lengthM = radiusM * Math.abs(turnRad);
    [this.middleX, this.middleY] = [Math.cos(fromRad + turnRad / 2), Math.sin(fromRad + turnRad / 2)];
    this.leastCos = Math.cos(turnRad / 2) - 1e-9;
  }

  poseAt(goneM) {
    const { x, y, radiusM, fromRad, side } = this;
    return offset({ x, y, yaw: fromRad + (side * goneM) / radiusM }, radiusM, 0, (side * TURN) / 4);
  }

  beside(leftM) {
    return new Arc(this, this.radiusM - this.side * leftM, this.fromRad, this.turnRad);
  }

  #spans(east, north, awayM) {
    return east * this.middleX + north * this.middleY >= this.leastCos * awayM;
  }

  /** Infinite past its ends, where the segments that join it are nearer. */
  distanceM(x, y) {
    const awayM = Math.sqrt((x - this.x) ** 2 + (y - this.y) ** 2);
    return this.#spans(x - this.x, y - this.y, awayM) ? Math.abs(awayM - this.radiusM) : Infinity;
  }

  rangeM(x, y, rayX, rayY) {
    const east = x - this.x;
    const north = y - this.y;
    const nearestM = -(east * rayX + north * rayY);
    const halfChordM = Math.sqrt(nearestM ** 2 + this.radiusM ** 2 - east ** 2 - north ** 2);
    for (let sign = -1; sign <= 1; sign += 2) {
      const rangeM = nearestM + sign * halfChordM;
      if (rangeM > 0 && this.#spans(east + rangeM * rayX, north + rangeM * rayY, this.radiusM)) return rangeM;
    }
    return Infinity;
  }
}

/** The sides of a polygon, joined by bends. */
function roundedLoop(corners) {
  const sides = corners.map(([x, y], at) => {
    const [toX, toY] = corners[(at + 1) % corners.length];
    return { x, y, yaw: Math.atan2(toY - y, toX - x), lengthM: Math.hypot(toX - x, toY - y) };
  });
  const turnAfter = (at) => wrapped(sides[(at + 1) % sides.length].yaw - sides.at(at).yaw);
  const cutAfterM = (at) => BEND_RADIUS_M * Math.tan(Math.abs(turnAfter(at)) / 2);
  return sides.flatMap((side, at) => {
    const straight = new Segment(
      offset(side, cutAfterM(at - 1)),
      side.lengthM - cutAfterM(at - 1) - cutAfterM(at),
    );
    const left = Math.sign(turnAfter(at));
    const centre = offset(straight.start, straight.lengthM, left * BEND_RADIUS_M);
    return [straight, new Arc(centre, BEND_RADIUS_M, side.yaw - (left * TURN) / 4, turnAfter(at))];
  });
}

class World {
  #maps = new Map();

  /** `corners` are those of the centre line. */
  constructor(corners) {
    this.corners = corners;
    this.centreLine = roundedLoop(corners);
    this.lapM = this.centreLine.reduce((sum, { lengthM }) => sum + lengthM, 0);
    this.walls = this.centreLine.flatMap((part) => [part.beside(HALF_WIDTH_M), part.beside(-HALF_WIDTH_M)]);
  }

  centreAt(goneM) {
    let leftM = modulo(goneM, this.lapM);
    for (const part of this.centreLine) {
      if (leftM <= part.lengthM) return part.poseAt(leftM);
      leftM -= part.lengthM;
    }
    return this.centreLine[0].start;
  }

  /** On the mean of a metre of the centre line, since no car turns in at once. 0 is the start of the first straight. */
  poseAt(goneM) {
    const [behind, here, ahead] = [-0.5, 0, 0.5].map((byM) => this.centreAt(goneM + byM));
    return {
      x: (behind.x + 4 * here.x + ahead.x) / 6,
      y: (behind.y + 4 * here.y + ahead.y) / 6,
      yaw: Math.atan2(ahead.y - behind.y, ahead.x - behind.x),
    };
  }

  rangeM({ x, y, yaw }, obstacles = []) {
    const [rayX, rayY] = [Math.cos(yaw), Math.sin(yaw)];
    let rangeM = Infinity;
    for (const wall of this.walls) rangeM = Math.min(rangeM, wall.rangeM(x, y, rayX, rayY));
    for (const each of obstacles) rangeM = Math.min(rangeM, each.rangeM(x, y, rayX, rayY));
    return rangeM;
  }

  /** How far a point is behind the face of a wall. It is negative on the track. */
  depthM({ x, y }) {
    let fromCentreM = Infinity;
    for (const part of this.centreLine) fromCentreM = Math.min(fromCentreM, part.distanceM(x, y));
    return fromCentreM - HALF_WIDTH_M;
  }

  /**
   * The path of a ROS map of it. `thin` walls are a line with free cells behind it, `yaw` turns the image, and
   * `scale` falsifies its resolution.
   */
  map(drawing = {}) {
    const key = JSON.stringify(drawing);
    if (!this.#maps.has(key)) this.#maps.set(key, this.#draw(drawing));
    return this.#maps.get(key);
  }

  #draw({ cellM = 0.05, thin = false, fringe = false, yaw = 0, scale = 1 }) {
    const shadeAt = (depthM) => {
      if (thin) return Math.abs(depthM) < 0.75 * cellM ? SHADE.wall : SHADE.free;
      if (depthM > 0) return depthM < 0.3 ? SHADE.wall : SHADE.unknown;
      return fringe && depthM > -cellM ? SHADE.fringe : SHADE.free;
    };
    // No whole number of cells, so that no wall lies along their edges.
    const marginM = HALF_WIDTH_M + 0.513;
    const turned = this.corners.map(([x, y]) => offset({ x: 0, y: 0, yaw: -yaw }, x, y));
    const [[left, columns], [bottom, rows]] = ["x", "y"].map((axis) => {
      const values = turned.map((corner) => corner[axis]);
      const least = Math.min(...values) - marginM;
      return [least, Math.ceil((Math.max(...values) + marginM - least) / cellM)];
    });
    const origin = offset({ x: 0, y: 0, yaw }, left, bottom);
    const pixels = Buffer.alloc(columns * rows).map((_, at) =>
      shadeAt(
        this.depthM(
          offset(origin, ((at % columns) + 0.5) * cellM, (rows - Math.floor(at / columns) - 0.5) * cellM),
        ),
      ),
    );
    const folder = scratch();
    const header = Buffer.from(`P5\n${columns} ${rows}\n255\n`);
    fs.writeFileSync(path.join(folder, "map.pgm"), Buffer.concat([header, pixels]));
    const file = path.join(folder, "map.yaml");
    fs.writeFileSync(
      file,
      `image: map.pgm\nresolution: ${scale * cellM}\norigin: [${origin.x}, ${origin.y}, ${yaw}]\n`,
    );
    return file;
  }
}

const worldOf = (corners) => new World(corners.split(" ").map((corner) => corner.split(",").map(Number)));

/** No two bends are alike. Its first straight is 10 m long. */
const CIRCUIT = worldOf("0,0 14,0 13,8.5 7.5,4.5 1.5,6");
/** The same after half a turn about the origin. */
const OVAL = worldOf("-4,-2.5 4,-2.5 4,2.5 -4,2.5");
/** Its first straight is a plain corridor of 30 m. */
const LONG = worldOf("0,0 34,0 33,4.4 -1,5");

module.exports = { Arc, CIRCUIT, HALF_WIDTH_M, LONG, OVAL, offset, wrapped };
