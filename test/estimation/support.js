const { require: requireTypeScript } = require("tsx/cjs/api");
const { scratchFile } = require("../support");

// The benchmark's simulation, which shares no mathematics with the estimator.
const load = (name) => requireTypeScript(`../../scripts/bench/estimation/${name}.ts`, __filename);
const laps = load("laps");

const COLUMNS = {
  imu: ["t", "ax", "ay", "az", "gx", "gy", "gz"],
  gnss: ["t", "lat", "lon", "alt", "sigma"],
  pose: ["t", "x", "y", "yaw"],
  wheel: ["t", "speedMps"],
};

/** One sensor's samples as a CSV file. `change` may give new values for each. */
function sensorFile(steps, kind, change = () => ({})) {
  const rows = steps
    .flatMap(({ samples }) => samples.filter((sample) => sample.kind === kind))
    .map((sample) => COLUMNS[kind].map((name) => ({ ...sample, ...change(sample) })[name]).join());
  return scratchFile(`${kind}.csv`, `${[COLUMNS[kind].join(), ...rows].join("\n")}\n`);
}

module.exports = {
  ...laps,
  ...load("score"),
  load,
  ORIGIN: Object.values(laps.FRAME.origin).join(),
  sensorFile,
};
