// Seeded lists of obstacles, and their cost in float64 by trying every one.
const { TABLE_FLOATS } = require("../../dist/addon.js");
const { Random } = require("../../dist/base/random.js");
const reference = require("./reference.js");

/** On and around the way of a car that enters the oval's first bend. A share of them moves. */
function randomObstacles(seed, count, movingShare) {
  const random = new Random(seed);
  const between = (low, high) => low + (high - low) * random.uniform();
  return Array.from({ length: count }, () => {
    const speed = random.uniform() < movingShare ? 6 : 0;
    const [vx, vy] = [between(-speed, speed), between(-speed, speed)];
    // Where it is after a second, so that those which move come in from elsewhere.
    const [x, y] = [between(6, 16), between(-10, 0)];
    return { x: x - vx, y: y - vy, vx, vy, radiusM: 0.15 * random.uniform() ** 3 };
  });
}

/** The parameters and the table with which a first step would solve. */
function adapted(problem, situation) {
  const params = problem.data.params.slice();
  const found = { data: { ...problem.data, params } };
  const useTable = (floats, first) => {
    found.table ??= new Float32Array(TABLE_FLOATS);
    found.table.set(floats, first);
  };
  problem.adapt(params, {
    state: problem.data.typicalState,
    elapsedS: 0,
    delayS: 0,
    modelError: [],
    useTable,
    ...situation,
  });
  return found;
}

/** From the body, a line thickened to its width, to the nearest obstacle at `timeS`. */
function gapOf({ body, obstacles }, [carX, carY, yaw], timeS) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  let gap = Infinity;
  for (const { x, y, vx = 0, vy = 0, radiusM } of obstacles) {
    const [dx, dy] = [x + vx * timeS - carX, y + vy * timeS - carY];
    const along = Math.min(Math.max(dx * cos + dy * sin, -body.lengthM / 2), body.lengthM / 2);
    gap = Math.min(gap, Math.sqrt((dx - along * cos) ** 2 + (dy - along * sin) ** 2) - radiusM);
  }
  return gap - body.widthM / 2;
}

/** The weights that leave only the obstacles' costs. */
const ONLY_OBSTACLES = { track: 0, speed: 0, stabilizing: 0 };

/** A car with those weights, as a system of reference.js. */
function obstacleSystem(problem, margin) {
  const { settings, track } = problem;
  const weight = settings.weights.obstacles;
  let hit = false;
  return {
    ...reference.carSystem(problem, margin),
    cost(state, _control, step, dt) {
      const gap = gapOf(settings, state, (step + 1) * dt);
      const h = track.bodyCostAt({ x: state[0], y: state[1], yaw: state[2] }, settings.body);
      const hitsWithin = (slack) => gap < slack || (gap < 3 + slack && h > 1 - slack);
      const wasHit = step > 0 && hit;
      hit = wasHit || hitsWithin(0);
      return {
        terms: {
          obstacles: weight * Math.min(1, Math.max(0, 1 - gap / settings.clearanceM)) ** 2,
          collision: hit ? 10 * weight : 0,
        },
        grazes: !wasHit && hitsWithin(margin) !== hitsWithin(-margin),
      };
    },
  };
}

module.exports = { adapted, gapOf, ONLY_OBSTACLES, obstacleSystem, randomObstacles };
