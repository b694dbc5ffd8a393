const assert = require("node:assert/strict");
const fc = require("fast-check");
const { withChangedKeys } = require("../../dist/pilot/decisions.js");
const { Supervisor } = require("../../dist/pilot/supervisor.js");
const { useFakeClock } = require("../hardware/support.js");
const { VirtualRun } = require("./virtual-run.js");

const ACTIONS = [
  (run) => run.pilot.arm(),
  (run) => run.pilot.stop({ source: "test", reason: "asked" }),
  (run) => (run.wanted = run.wanted === "auto" ? "manual" : "auto"),
  (run) => (run.liveMan = !run.liveMan),
  (run) => (run.source.broken = run.source.broken ? undefined : "lost"),
  (run) => (run.distortState = (state) => ({ ...state, vx: 2 * state.vx })),
  (run) => (run.distortState = () => undefined),
  (run) => (run.distortState = (state) => state),
  (run) => (run.host.solveS = 0.2 - run.host.solveS),
];

describe("the records of the gate's decisions", () => {
  const advance = useFakeClock();

  it("are enough, through JSON, to make each decision again, whatever happens", () => {
    const steps = fc.array(fc.tuple(fc.nat(ACTIONS.length - 1), fc.nat(60)), { minLength: 6, maxLength: 12 });
    const modes = new Set();
    const property = fc.property(fc.nat(), steps, (seed, script) => {
      const run = new VirtualRun(advance, { seed, handHeld: true, noise: 1, cycleSteps: 2 });
      let [again, evidence] = [];
      run.journal.listen({
        "/gate": (setup) => (again = new Supervisor(setup)),
        "/decision": (record) => {
          const { t, changed, arm, stop, mode, command } = JSON.parse(JSON.stringify(record));
          if (stop) return again.gate.stop(stop);
          evidence = withChangedKeys(evidence, t, changed);
          const decision = again.decide(evidence, run.planner.plan?.at(t), arm);
          assert.deepEqual(
            [decision.mode, decision.command, again.gate.lastStop],
            [mode, command, run.gate.lastStop],
          );
          modes.add(mode);
        },
      });
      for (const [action, hundredths] of script) ACTIONS[action](run.run(hundredths / 100));
    });
    fc.assert(property, { seed: 14, numRuns: 40 });
    assert.equal(modes.size, 3);
  });
});
