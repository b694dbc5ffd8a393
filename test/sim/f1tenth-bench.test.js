// The F1TENTH benchmark's own plants and judge, since its figures are only as good as they are.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { require: requireTypeScript } = require("tsx/cjs/api");
const { loadModel } = require("../..");
const { assertNear, itWithData, scratch } = require("../support");

const load = (name) => requireTypeScript(`../../scripts/bench/f1tenth/${name}.ts`, __filename);
const { PLANTS } = load("plants/index");
const { benchmarkCourse, courseAlong } = load("course");
const { runLaps } = load("judge");
const { purePursuit } = load("pursuit");

const FULL_GRIP_MPS2 = 1.0489 * 9.81;

/** Holds each `[steps, steeringRad, speedMps]` in turn, and gives the largest lateral acceleration. */
function hold(plant, ...commands) {
  let peakMps2 = 0;
  for (const [steps, steeringRad, speedMps] of commands) {
    for (let step = 0; step < steps; step++) {
      plant.step({ steeringRad, speedMps });
      peakMps2 = Math.max(peakMps2, Math.abs(plant.lateralMps2));
    }
  }
  return peakMps2;
}

/** A ring 2 m wide, about a circle of 5 m radius. */
function ring(direction) {
  const folder = scratch();
  const pixels = Buffer.alloc(260 * 260).map((_, at) => {
    const radiusM = 0.05 * Math.hypot((at % 260) - 129.5, Math.floor(at / 260) - 129.5);
    return Math.abs(radiusM - 5) < 1 ? 255 : 128 * (at % 2);
  });
  fs.writeFileSync(path.join(folder, "ring.pgm"), Buffer.concat([Buffer.from("P5 260 260 255\n"), pixels]));
  const file = path.join(folder, "ring.yaml");
  fs.writeFileSync(file, "image: ring.pgm\nresolution: 0.05\norigin: [-6.5, -6.5, 0]\n");
  const turn = ((direction === "ccw" ? 2 : -2) * Math.PI) / 600;
  return courseAlong(
    file,
    Array.from({ length: 600 }, (_, at) => [5 * Math.cos(at * turn), 5 * Math.sin(at * turn)]),
  );
}

describe("the F1TENTH benchmark's plants", () => {
  it("ends a manoeuvre on linear tyres where the public benchmark's simulator does", () => {
    const plant = PLANTS.linear();
    hold(plant, [40, 0.1, 8], [10, -0.2, 6], [15, 0.3, 3], [10, -0.4, 5]);
    const { x, y, vx, vy, yawRate } = plant.state;
    // From f1tenth_benchmarks c973078, given the same commands.
    const expected = [4.42004316, 11.34219279, 4.71514233, 0.13647476, -4.34944508];
    for (const [at, value] of [x, y, Math.hypot(vx, vy), Math.atan2(vy, vx), yawRate].entries())
      assertNear(value, expected[at], 1e-7);
  });

  for (const [name, create] of Object.entries(PLANTS)) {
    it(`turns the ${name} car gently at the textbook's steady yaw rate`, () => {
      const plant = create();
      hold(plant, [100, 0.032, 4]);
      const { vx, yawRate } = plant.state;
      const understeer = (1 / 4.718 - 1 / 5.4562) / FULL_GRIP_MPS2;
      assertNear(yawRate, (vx * 0.032) / (0.3302 + understeer * vx ** 2), 0.01);
      assertNear(plant.lateralMps2, vx * yawRate, 0.01);
    });

    if (name === "linear") continue;
    it(`corners the ${name} car up to its grip, and no harder`, () => {
      for (const grip of [1, 0.7]) {
        const plant = Object.assign(create(), { grip });
        const share = hold(plant, [50, 0, 6], [40, 0.3, 6]) / (grip * FULL_GRIP_MPS2);
        assert.ok(share > 0.85 && share <= 1, `${share} of a grip of ${grip}`);
      }
    });
  }
});

describe("the F1TENTH benchmark's judge", () => {
  for (const direction of ["ccw", "cw"]) {
    it(`times a flying lap of a ring, ${direction}, as its length over the speed`, async () => {
      const course = ring(direction);
      assert.equal(course.direction, direction);
      const laps = await runLaps(course, PLANTS.linear(), purePursuit(course, 2), { start: 3, laps: 2 });
      assert.deepEqual(
        laps.map(({ outcome, hasSpun }) => [outcome, hasSpun]),
        Array(2).fill(["finished", false]),
      );
      assertNear(laps[1].timeS, (2 * Math.PI * 5) / 2, 0.1);
    });
  }

  it("fails a lap when a corner of the body reaches the wall", async () => {
    const laps = await runLaps(ring("ccw"), PLANTS.linear(), () => ({ steeringRad: 0, speedMps: 1 }), {
      laps: 2,
    });
    assert.deepEqual(
      laps.map(({ outcome }) => outcome),
      ["crashed"],
    );
    assertNear(Math.hypot(laps[0].end.x + 0.155, laps[0].end.y + 0.29), 6, 0.05);
  });

  it("gives no lap to a car that stands still, or goes the wrong way", async () => {
    const course = ring("ccw");
    const turnedRound = { ...course, starts: ring("cw").starts };
    for (const speedMps of [0, 3]) {
      const [lap] = await runLaps(turnedRound, PLANTS.linear(), purePursuit(ring("cw"), speedMps));
      assert.equal(lap.outcome, "stalled");
    }
  });

  it("sees the spin of a car that brakes hard in a turn", async () => {
    const open = { ...ring("ccw"), isWall: () => false };
    const driver = (t) => (t < 1.5 ? { steeringRad: 0, speedMps: 7 } : { steeringRad: 0.2, speedMps: 0 });
    const [lap] = await runLaps(open, PLANTS.pacejka(), driver);
    assert.ok(lap.hasSpun);
  });

  itWithData("times pure pursuit on AUT as the public benchmark's simulator does", async () => {
    const course = benchmarkCourse("aut");
    const [lap] = await runLaps(course, PLANTS.linear(), purePursuit(course, 3.5));
    assert.equal(lap.outcome, "finished");
    assertNear(lap.timeS, 27.64, 0.01);
  });

  it("drives a lap through mppi serve", async function () {
    this.timeout(120_000);
    const plant = new (load("twin").Twin)(await loadModel("f1tenth"));
    const heat = { name: "ring", course: ring("cw"), plant, model: "f1tenth", targetSpeed: 3, samples: 400 };
    const options = { folder: scratch(), servers: 1, rateHz: 25, report: () => {} };
    const [[lap]] = await load("heats").runHeats([{ ...heat, runs: [{}] }], options);
    assert.equal(lap.outcome, "finished");
  });
});
