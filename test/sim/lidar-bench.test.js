// The lidar benchmark's own rays, since its figures are only as good as they are.
const { require: requireTypeScript } = require("tsx/cjs/api");
const { RayCaster } = require("../../dist/sim/ray-caster.js");
const { loadWalls } = require("../../dist/track/walls.js");
const { assertNear, dataPath, itWithData, scratch } = require("../support");

const load = (name) => requireTypeScript(`../../scripts/bench/lidar/${name}.ts`, __filename);
const { Rays } = load("rays");
const { writeFloor } = load("floors");

describe("the lidar benchmark's rays", () => {
  itWithData("end where those of the public benchmark's simulator do", () => {
    const rays = new Rays(dataPath("benchmark/aut.yaml"));
    for (const [beam, rangeM] of [
      [0, 1.33408],
      [200, 0.98408],
      [540, 2.74574],
      [1079, 1.34634],
    ])
      assertNear(rays.steppedM({ x: 7.62, y: -12.9, yaw: -0.46 - 2.35 + (4.7 * beam) / 1079 }), rangeM, 1e-5);
  });

  it("end where the product's do, when they are exact", async () => {
    const { file, poses } = writeFloor(scratch(), "track", 15, 10, 5);
    const [rays, caster] = [new Rays(file), new RayCaster(await loadWalls(file))];
    for (const { x, y } of poses) {
      for (let yaw = 0; yaw < 6.3; yaw += 0.1)
        assertNear(rays.exactM({ x, y, yaw }), caster.distanceM(x, y, Math.cos(yaw), Math.sin(yaw)), 1e-6);
    }
  });
});
