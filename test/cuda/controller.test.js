// The real Controller on a GPU, real or emulated.
const assert = require("node:assert/strict");
const path = require("node:path");
const { loadModel, loadTrack } = require("../../dist/index.js");
const { VARIANTS } = require("../../dist/control/options.js");
const { Replay } = require("../../dist/replay/replay.js");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { RunLog } = require("../../dist/logs/run/run-log.js");
const { simulationSettingsSchema } = require("../../dist/sim/settings.js");
const { Simulation } = require("../../dist/sim/simulation.js");
const { BICYCLE } = require("../../dist/vehicle/models/bicycle.js");
const { STATE_NAMES } = require("../../dist/vehicle/state.js");
const { CRUISING, carController } = require("../support/controllers.js");
const { assertNear, itUnless, scratch } = require("../support/index.js");
const { randomNetworkModel } = require("../support/problems.js");
const { carStep } = require("../support/reference.js");
const { noGpu, noTensorCores } = require("../support/targets.js");

const SMALL = { backend: "cuda", variant: "fused-128", samples: 60, horizonS: 0.15 };

describe("a controller on cuda", () => {
  itUnless(noGpu, "drives into a bend in closed loop, as on the CPU", async () => {
    const track = await loadTrack("oval");
    const drive = async (backend, variant) => {
      const controller = await carController({}, { backend, variant, samples: 120, rateHz: 20, horizonS: 1 });
      assert.deepEqual(
        [controller.backend, controller.variant],
        [variant ? "cuda" : "cpu", variant],
        controller.backendNote,
      );
      let state = [5, -6, 0, 0, 4, 0, 0];
      for (let step = 0; step < 30; step++) {
        const { control } = controller.step(
          Object.fromEntries(STATE_NAMES.map((name, at) => [name, state[at]])),
        );
        state = carStep(BICYCLE, state, [control.steering, control.throttle], 0.05);
        assert.ok(track.costAt(state[0], state[1]) < 0.6, `at step ${step} the car is near the edge`);
      }
      return state;
    };
    const onCpu = await drive("cpu");
    assert.ok(onCpu[2] > 0.5, `the car turned only ${onCpu[2]} rad`);
    for (const variant of VARIANTS.slice(0, 2)) {
      const onGpu = await drive("auto", variant);
      for (const [at, name] of STATE_NAMES.entries())
        assertNear(onGpu[at], onCpu[at], 0.02, `${name} in ${variant}`);
    }
  });

  itUnless(
    noTensorCores,
    "follows changes of parameters and of model, in the kernels that suit each",
    async () => {
      const [onGpu, onCpu] = [
        await carController({}, SMALL),
        await carController({}, { ...SMALL, backend: "cpu" }),
      ];
      for (const [params, variant, precision] of [
        [{ targetSpeed: 1 }, "fused-128"],
        [{ model: randomNetworkModel([8]) }, "fused-128", "float16"],
        [{ model: randomNetworkModel([65]) }, "plain", "float32"],
        [{ targetSpeed: 20, model: await loadModel("bicycle") }, "fused-128"],
      ]) {
        const [actual, expected] = [onGpu, onCpu].map((controller) => {
          controller.setParams(params);
          return { ...controller.step(CRUISING), worst: controller.rollouts(60).at(-1) };
        });
        assert.deepEqual([onGpu.variant, onGpu.networks[0]?.precision], [variant, precision]);
        assertNear(actual.freeEnergy, expected.freeEnergy, 0.01, "the free energy");
        assertNear(actual.control.throttle, expected.control.throttle, 1e-4, "the throttle");
        assertNear(actual.worst.weight, expected.worst.weight, 1e-3, "the worst sample's weight");
      }
    },
  );

  itUnless(noTensorCores, "logs its variant, and is replayed in it to the last bit", async () => {
    const file = path.join(scratch(), "run.mcap");
    const simulation = await Simulation.create({
      model: await loadModel("network"),
      track: await loadTrack("oval"),
      car: {},
      controller: SMALL,
      simulation: simulationSettingsSchema.parse({}),
    });
    const logger = new RunLog(file, { source: "test", settings: {} });
    // As if the GPU had chosen it.
    const asChosen = (record) =>
      record.options ? { ...record, options: { ...SMALL, variant: "auto" } } : record;
    simulation.journal.listen((record, topic) => logger.write(asChosen(record), topic));
    for (let step = 0; step < 4; step++) simulation.step();
    simulation.close();
    await logger.close();

    const { variant, networks } = [...readRunLog(file)].find(({ topic }) => topic === "/controller").message;
    assert.deepEqual([variant, networks], ["fused-128", ["float16"]]);
    const replay = new Replay();
    const report = await replay.run(file);
    assert.deepEqual(
      [report.solves, report.differences, replay.host.info.record.variant],
      [4, 0, "fused-128"],
    );
  });
});
