const { Controller, carProblem, loadModel, loadTrack } = require("../../dist/index.js");

/** On the oval's lower straight, heading counter-clockwise. */
const CRUISING = Object.freeze({ x: 0, y: -6, yaw: 0, roll: 0, vx: 5, vy: 0, yawRate: 0 });

const open = [];
afterEach(() => {
  for (const controller of open.splice(0)) controller.close();
});

/** A small CPU controller that is closed after the test. */
async function controllerFor(problem, options = {}) {
  const controller = await Controller.create({
    problem,
    backend: "cpu",
    threads: 1,
    samples: 200,
    seed: 1,
    ...options,
  });
  open.push(controller);
  return controller;
}

let oval;
/** The bicycle on the oval, unless `car` says otherwise. */
async function ovalProblem(car = {}) {
  oval ??= await loadTrack("oval");
  return carProblem({ model: await loadModel("bicycle"), track: oval, ...car });
}

async function carController(car, options) {
  return controllerFor(await ovalProblem(car), options);
}

/** A step's result without its time, for comparing two. */
function outcome({ solveMs: _, ...rest }) {
  return rest;
}

module.exports = { CRUISING, carController, controllerFor, outcome, ovalProblem };
