const { Random } = require("../../dist/base/random.js");
const { loadDataset } = require("../../dist/fit/data/load.js");
const { fitSettingsSchema } = require("../../dist/fit/settings.js");
const { parseColumns } = require("../../dist/logs/driving/columns.js");
const { scratchFile } = require("../support");

const DT = 0.025;

/**
 * A toy car that shares no code with the product: first-order speed and yaw rate, with a lag and a delay of whole
 * steps. `gustiness` adds lasting yaw disturbances, and `feedback` has the driver steer against them.
 */
function driveToy({
  seconds = 40,
  lagS = 0,
  delaySteps = 0,
  gustiness = 0,
  feedback = 0,
  bias = 0,
  seed = 1,
} = {}) {
  const random = new Random(seed);
  const car = { x: 0, y: 0, yaw: 0, vx: 0, vy: 0, yawRate: 0 };
  const rows = [];
  let [wanted, throttle, wheel, gust] = [0, 0, 0, 0];
  for (let step = 0; step * DT < seconds; step++) {
    if (step % 12 === 8) [wanted, throttle] = [random.uniform(-0.8, 0.8), random.uniform(-0.1, 0.7)];
    const seen = rows.at(-2)?.yawRate ?? 0;
    const steering = Math.max(-1, Math.min(1, wanted * (feedback ? 0.4 : 1) - feedback * seen));
    rows.push({ t: step * DT, ...car, steering, throttle });
    const acting = rows[Math.max(0, step - delaySteps)];
    wheel += (1 - Math.exp(-DT / lagS)) * (acting.steering - wheel);
    gust = 0.9 * gust + 0.44 * gustiness * random.normal();
    const { yaw, vx, vy, yawRate } = car;
    car.x += DT * (vx * Math.cos(yaw) - vy * Math.sin(yaw));
    car.y += DT * (vx * Math.sin(yaw) + vy * Math.cos(yaw));
    car.yaw += DT * yawRate;
    car.vx = Math.max(0, vx + DT * (5 * acting.throttle - 0.5 * vx));
    car.vy += DT * 8 * (0.1 * yawRate - vy);
    car.yawRate += DT * (6 * (0.6 * vx * (wheel + bias) - yawRate) + gust);
  }
  return rows;
}

function toCsv(rows) {
  return `${[Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join()).join("\n")}\n`;
}

const logOf = (rows) => scratchFile("log.csv", toCsv(rows));

/** The dataset of these files, with the warnings that reading them gave. */
async function load(files, { columns = {}, ...options } = {}) {
  const warnings = [];
  const warn = (text) => warnings.push(text);
  const data = await loadDataset([files].flat(), {
    columns: parseColumns(Object.entries(columns)),
    rateHz: 40,
    warn,
    ...options,
  });
  return { ...data, warnings: warnings.join("\n") };
}

const settings = (given) => fitSettingsSchema.parse({ threads: 1, effort: 0.25, ...given });

module.exports = { DT, driveToy, load, logOf, settings, toCsv };
