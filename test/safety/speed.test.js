const assert = require("node:assert/strict");
const fc = require("fast-check");
const { useFakeClock } = require("../hardware/support.js");
const { freeze, STILL } = require("./support.js");
const { VirtualRun } = require("../pilot/virtual-run.js");

const WHEELS = ["front", "driven", "none"];
const between = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((value) => value / 100);
const holding =
  (targetMps) =>
  ({ vx }) =>
    Math.max(-1, Math.min(1, 0.1 + targetMps - vx));

describe("the gate, round a car whose sources of speed fail", () => {
  const advance = useFakeClock();
  const start = (options) => new VirtualRun(advance, options);

  /** Sees a stop within a second of the fault. */
  function assertStops(car, fault, reason) {
    assert.equal(car.reason, undefined);
    Object.assign(car, fault).run(1, () => car.reason);
    assert.match(car.reason ?? "no stop", reason, `${car.reason} at ${car.speedMps} m/s`);
  }

  function assertBrakesToRest(car, leftMps = 0.35, backMps = 0.2) {
    car.run(1.2);
    assert.ok(
      car.speedMps < leftMps && car.lowestMps > -backMps,
      `${car.speedMps} m/s; lowest ${car.lowestMps}`,
    );
  }

  for (const wheels of WHEELS) {
    describe(`with ${wheels === "none" ? "no" : wheels} wheels`, () => {
      const at = (speedMps, options) => {
        const car = start({ wheels, ...options });
        return car.run(5, () => car.speedMps >= speedMps);
      };

      it("stops within a second of a hung localiser, at any speed, and will not arm on it", () => {
        for (const speedMps of [0, 0.1, 0.2, 0.25, 0.4, 0.6, 1, 2, 3.5]) {
          const car = at(speedMps, { noise: speedMps === 0.4 ? 1 : 0 });
          assertStops(car, { distortState: freeze() }, /frozen/);
          while (car.speedMps > 0.35) assert.match(car.run(0.01).refusal, /frozen/);
          if (wheels !== "none")
            assert.ok(car.timeS - car.stoppedAtS < 1.2, `no brake after ${speedMps} m/s`);
          assert.ok(car.run(3).topMps < 5, `${car.topMps} m/s`);
          assert.ok(car.lowestMps > -0.2, `reversed at ${car.lowestMps} m/s`);
          if (speedMps >= 0.2) assert.match(car.refusal, /frozen/);
          car.distortState = (state) => state;
          car.run(3.5);
          assert.doesNotMatch(car.refusal ?? "", /frozen/);
        }
      });

      it("brakes properly when the localiser hangs with zero velocities", () => {
        for (const afterS of [0, 0.01, 0.5, 1]) {
          const car = at(3.5).run(afterS);
          assertStops(car, { distortState: freeze((state) => ({ ...state, ...STILL })) }, /frozen/);
          assertBrakesToRest(car, wheels === "none" ? 1.5 : 0.35);
          assert.match(car.run(5).refusal, /frozen/);
        }
      });

      it("brakes properly when only the velocities fall to zero", () => {
        for (const afterS of [0, 0.01, 0.5, 1]) {
          const car = at(3.5).run(afterS);
          assertStops(car, { distortState: (state) => ({ ...state, ...STILL }) }, /disagree/);
          if (wheels === "none") assertBrakesToRest(car, 0.8, 0.4);
          else assertBrakesToRest(car);
        }
      });

      it("keeps the cap when the localiser hangs with zero velocities, and keeps its noise", () => {
        const car = at(2.6);
        const frozen = freeze((state) => ({ ...state, ...STILL }));
        assertStops(car, { distortState: (state) => car.noisy(frozen(state), 0.3) }, /frozen/);
        while (car.speedMps > 0.6) assert.match(car.run(0.01).refusal, /frozen/);
        assert.ok(car.topMps < 5, `${car.topMps} m/s`);
      });

      it("stops for a state that claims a crawl but does not move, under noise", () => {
        for (const speedMps of [0.2, 0.4, 0.6]) {
          const car = at(speedMps);
          const frozen = freeze((state) => ({ ...state, vx: speedMps }));
          assertStops(car, { distortState: (state) => car.noisy(frozen(state), 0.5) }, /frozen|disagree/);
          if (wheels !== "none") assertBrakesToRest(car, 0.6);
        }
      });

      it("drives on under field noise, from a slow localiser, and from one that holds each pose for 0.1 s", () => {
        for (const targetMps of [0.2, 3]) {
          for (const stateSteps of [1, 10]) {
            const car = start({ wheels, noise: 1, stateSteps, motorMps2: 3 });
            car.driver = holding(targetMps);
            assert.equal(car.run(20).reason, undefined);
          }
        }
        const car = start({ wheels });
        let [held, count] = [undefined, 0];
        car.distortState = (state) => {
          if (count++ % 5 === 0) held = state;
          return held;
        };
        assert.equal(car.run(10).reason, undefined);
        assert.ok(car.speedMps > 3.4);
      });

      it("calls a car that is held fast stuck, after stuckS, and arms again", () => {
        const car = at(wheels === "none" ? 0.5 : 2, { noise: 0.2, motorMps2: wheels === "driven" ? 1.5 : 6 });
        Object.assign(car, { held: true, wheelMps: 0, motorMps2: 0 });
        assert.equal(car.run(2.9).reason, undefined);
        assert.match(car.run(0.3).reason, /stuck: it has not moved in 3 s/);
        assert.equal(car.run(0.1).refusal, undefined);
      });

      it("calls it stuck too when its state repeats exactly, and arms again", () => {
        const car = at(2);
        Object.assign(car, { held: true, wheelMps: 0, motorMps2: 0 });
        // Wheels that have turned before vouch for the state.
        if (wheels === "none") assert.match(car.run(1).reason, /stuck, or its state is frozen/);
        else assert.match(car.run(3.2).reason, /stuck: it has not moved in 3 s/);
        assert.equal(car.run(wheels === "none" ? 15 : 0.1).refusal, undefined);
      });

      it("keeps the cap in manual, where a person may drive on without the state", () => {
        const car = at(0.4, { wanted: "manual", safety: { blindThrottle: 0.05 } });
        car.distortState = freeze();
        assert.equal(car.run(10).reason, undefined);
        assert.ok(car.topMps < 5, `${car.topMps} m/s`);
        if (wheels === "none") assert.equal(car.actuator.output.throttle, 0.05);
      });
    });
  }

  for (const wheels of ["front", "driven"]) {
    it(`stops within a second when ${wheels} wheels and a self-consistent state disagree`, () => {
      const halved = () => {
        const first = freeze();
        return (state) => {
          const { x, y } = first(state);
          return { ...state, x: (x + state.x) / 2, y: (y + state.y) / 2, vx: state.vx / 2 };
        };
      };
      for (const fault of [
        { distortState: halved() },
        { distortWheels: () => 0 },
        { distortWheels: (speedMps) => 2 * speedMps },
        { distortWheels: (speedMps) => speedMps + 2 },
      ]) {
        const car = start({ wheels, safety: { maxSpeedMps: 8 } });
        car.driver = () => 0.1 + 3 - car.speedMps;
        assertStops(car.run(3), fault, /the wheels and the state disagree.*wheel sensors/);
        assertBrakesToRest(car, 0.65);
      }
    });

    it(`names the velocities when both the pose and ${wheels} wheels contradict them, at any moment`, () => {
      for (let afterS = 0; afterS < 0.32; afterS += 0.02) {
        const car = start({ wheels });
        car.driver = () => 0.1 + 1.5 - car.speedMps;
        const distortState = (state) => ({ ...state, vx: state.vx / 20 });
        assertStops(car.run(2 + afterS), { distortState }, /velocities disagree/);
      }
    });

    it(`brakes by ${wheels} wheels when the state reads rest, with noise`, () => {
      const car = start({ wheels }).run(2);
      const frozen = freeze((state) => ({ ...state, ...STILL }));
      assertStops(car, { distortState: (state) => car.noisy(frozen(state), 1) }, /disagree.*frozen/);
      while (car.speedMps > 0.6) assert.match(car.run(0.01).refusal, /disagree/);
      assert.ok(car.timeS - car.stoppedAtS < 1);
    });
  }

  it("does not stop a launch on a slippery floor, or a stop with locked wheels", () => {
    for (const gripMps2 of [1.5, 2.5, 4]) {
      const car = start({ wheels: "driven", gripMps2, motorMps2: 8, noise: 1, safety: { maxSpeedMps: 8 } });
      let [spinningS, lockedS] = [0, 0];
      car.run(10, () => {
        if (car.wheelMps > 1.5 * car.speedMps + 0.5) spinningS += 0.01;
      });
      car.driver = () => -1;
      car.run(8, () => {
        if (car.speedMps > 1.5 * car.wheelMps + 0.5) lockedS += 0.01;
      });
      assert.equal(car.reason, undefined);
      assert.ok(spinningS > 0.9 && lockedS > 0.9, `spun for ${spinningS} s, locked for ${lockedS} s`);
    }
  });

  it("keeps the cap in manual by the wheels while the state is stale", () => {
    const car = start({ wanted: "manual" }).run(0.3);
    car.stateSteps = Number.POSITIVE_INFINITY;
    assert.equal(car.run(5).reason, undefined);
    assert.ok(car.speedMps > 3.5 && car.topMps < 4.5, `${car.topMps} m/s`);
  });

  it("calls a car stuck whose wheels spin against a wall", () => {
    const car = start({ wheels: "driven", noise: 1, gripMps2: 2 }).run(4);
    assertStops(car, { held: true }, /stuck with its wheels spinning/);
  });

  it("does not reverse off a wall by wheels that repeat their last reading", () => {
    for (const noise of [0, 1]) {
      for (const afterS of [0.05, 0.2, 0.35]) {
        const car = start({ noise }).run(2);
        car.held = true;
        car.run(afterS).gate.stop({ source: "track", reason: "off the track" });
        assert.ok(car.run(3).lowestMps > -0.05, `${car.lowestMps} m/s`);
      }
    }
  });

  it("drives on with a warning when the wheels have never had sensors", () => {
    assert.equal(start().run(2).pilot.supervisor.checks.warning, undefined);
    const car = start();
    car.distortWheels = () => 0;
    assert.equal(car.run(5).reason, undefined);
    assert.match(car.pilot.supervisor.checks.warning, /wheels read zero/);
    assertStops(car, { distortState: freeze() }, /frozen/);
    assert.deepEqual(car.pilot.supervisor.checks.speeds(car.car.sense()), { speedMps: undefined });
  });

  it("keeps the true speed within 1.5 times the cap, whichever one source is frozen, scaled or offset", () => {
    const CHANNELS = { pose: ["x", "y"], velocity: ["vx", "vy"], state: ["x", "y", "vx", "vy"] };
    /** From its first call on. A pose is scaled about where it was, and offset in speed, so that it never jumps. */
    const distortion = (car, { source, kind, scale, offsetMps }) => {
      const [first, fromS] = [freeze(), car.timeS];
      const speed = (value, was) => ({ frozen: was, scaled: scale * value, offset: value + offsetMps })[kind];
      if (source === "wheels") return { distortWheels: (value) => speed(value, first(value)) };
      const distortState = (state) => {
        const was = first(state);
        const place = (name, share) =>
          kind === "offset"
            ? state[name] + share * offsetMps * (car.timeS - fromS)
            : was[name] + speed(state[name] - was[name], 0);
        const [x, y] = [place("x", Math.cos(was.yaw)), place("y", Math.sin(was.yaw))];
        const wrong = { x, y, vx: speed(state.vx, was.vx), vy: kind === "frozen" ? was.vy : state.vy };
        return { ...state, ...Object.fromEntries(CHANNELS[source].map((name) => [name, wrong[name]])) };
      };
      return { distortState };
    };
    const cases = fc
      .record({
        wheels: fc.constantFrom(...WHEELS),
        source: fc.constantFrom("state", "velocity", "pose", "wheels"),
        kind: fc.constantFrom("frozen", "scaled", "offset"),
        scale: between(-1, 3),
        offsetMps: between(-10, 10),
        atS: between(0.01, 2.5),
        capMps: between(2, 12),
        motorMps2: between(2, 9),
        // Above 1 the driver never lifts; below, it brakes for a speed that is reported too high.
        targetShare: between(0.1, 2),
        noise: fc.constantFrom(0, 1),
        stateSteps: fc.constantFrom(1, 2, 5),
        seed: fc.nat(),
      })
      // Without wheels, a state that is wrong throughout and agrees with itself is the only source.
      .filter(({ wheels, source, kind }) => wheels !== "none" || source !== "state" || kind === "frozen")
      // And the pose needs a moment to show that the velocities are wrong.
      .filter(
        ({ wheels, source, capMps, motorMps2 }) =>
          wheels !== "none" || source !== "velocity" || capMps >= 0.6 * motorMps2,
      );
    /** The offset state is as fast backwards as the wheels are forwards. */
    const SEEMS_TO_REVERSE = {
      wheels: "front",
      source: "state",
      kind: "offset",
      offsetMps: -3.89,
      atS: 0.59,
      capMps: 2,
      motorMps2: 8.35,
      targetShare: 1.26,
      noise: 0,
      stateSteps: 2,
      seed: 0,
    };
    const property = fc.property(cases, (given) => {
      const { capMps, atS, targetShare, wheels, motorMps2, noise, stateSteps, seed } = given;
      const car = start({ wheels, motorMps2, noise, stateSteps, seed, safety: { maxSpeedMps: capMps } });
      car.driver = holding(targetShare * capMps);
      Object.assign(car.run(atS), distortion(car, given)).run(5);
      assert.ok(car.topMps <= 1.5 * capMps, `${car.topMps} m/s`);
    });
    fc.assert(property, { seed: 13, numRuns: 400, examples: [[SEEMS_TO_REVERSE]] });
  });
});
