// One solve in plain float64, straight from the formulas. It shares no code with the product.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const dot = (a, b) => a.reduce((sum, value, index) => sum + value * b[index], 0);

function multiplyWide(a, b) {
  const low = Math.imul(a, b) >>> 0;
  // The double product is off by far less than the 2³² that this divides by.
  return [Math.round((a * b - low) / 2 ** 32), low];
}

function philox(counter, key) {
  let [c0, c1, c2, c3] = counter;
  let [k0, k1] = key;
  for (let round = 0; round < 10; round++) {
    const [high0, low0] = multiplyWide(0xd2511f53, c0);
    const [high2, low2] = multiplyWide(0xcd9e8d57, c2);
    [c0, c1, c2, c3] = [(high2 ^ c1 ^ k0) >>> 0, low2, (high0 ^ c3 ^ k1) >>> 0, low0];
    [k0, k1] = [(k0 + 0x9e3779b9) >>> 0, (k1 + 0xbb67ae85) >>> 0];
  }
  return [c0, c1, c2, c3];
}

const halves = (number) => [number % 2 ** 32, Math.floor(number / 2 ** 32)];

function normals(seed, solve, sample, count) {
  const values = [];
  for (let group = 0; values.length < count; group++) {
    const bits = philox([sample, group, ...halves(solve)], halves(seed));
    for (const pair of [0, 2]) {
      const radius = Math.sqrt(-2 * Math.log(((bits[pair] >>> 9) + 0.5) / 2 ** 23));
      const angle = (2 * Math.PI * bits[pair + 1]) / 2 ** 32;
      values.push(radius * Math.cos(angle), radius * Math.sin(angle));
    }
  }
  return values.slice(0, count);
}

function runNetwork({ layers, activation }, inputs) {
  const activate = activation === "relu" ? (sum) => Math.max(sum, 0) : Math.tanh;
  return layers.reduce((values, { weights, biases }, index) => {
    const sums = Array.from(biases, (bias, row) => bias + dot(values, weights.subarray(row * values.length)));
    return index < layers.length - 1 ? sums.map((sum) => activate(sum)) : sums;
  }, inputs);
}

function basisRates({ weights }, [roll, vx, vy, yawRate, steering, t]) {
  const [m, delta] = [-yawRate, -steering];
  const moving = vx > 0.1;
  const F = Math.tan((moving ? Math.atan((vy + 0.45 * m) / vx) : 0) - delta);
  const [R, B, S] = [moving ? (vy - 0.35 * m) / vx : 0, moving ? vy / vx : 0, Math.sin(delta)];
  const powers = (value) => [value, value * Math.abs(value), value ** 3];
  const terms = [
    ...[t, vx / 10, ...powers(F / 1200).map((power) => S * power), (m * vy) / 25, m / 10, vy / 10, S, B / 40],
    ...[...powers(F / 1400), ...powers(R / 40), (m * vx) / 50, roll, roll * m, (roll * vx) / 3],
    ...[(roll * vx * m) / 5, vx ** 2 / 100, vx ** 3 / 1000, t ** 2, t ** 3],
  ];
  return [1, 1, 1, -1].map((sign, row) => sign * dot(terms, weights.subarray(row * 25)));
}

function brush(alpha, stiffness, grip) {
  const z = Math.tan(alpha);
  if (Math.abs(alpha) >= Math.atan((3 * grip) / stiffness)) return -grip * Math.sign(alpha);
  return (
    -stiffness * z + (stiffness ** 2 * Math.abs(z) * z) / (3 * grip) - (stiffness * z) ** 3 / (27 * grip ** 2)
  );
}

function bicycleRates(p, [, vx, vy, r, steering, throttle], dt) {
  const { frontAxleM: a, rearAxleM: b, massKg: mass, yawInertiaKgM2: inertia } = p;
  const { frontStiffnessNPerRad: frontStiffness, rearStiffnessNPerRad: rearStiffness } = p;
  const [frontGrip, rearGrip] = [b, a].map((arm) => (p.friction * mass * 9.81 * arm) / (a + b));
  const delta = steering * p.steeringRangeRad + p.steeringOffsetRad;
  const [pace, direction, settling] = [Math.abs(vx), vx < 0 ? -1 : 1, 2 * Math.max(dt, 0.025)];
  const drive = clamp(throttle * p.motorForceN, 0, 0.95 * rearGrip);
  const brake = clamp(-throttle * p.brakeForceN, 0, 0.95 * rearGrip);
  const resistance = brake + p.rollingForceN + p.dampingNPerMps * pace + p.dragNPerMps2 * pace ** 2;
  const forward = (drive - direction * Math.min(resistance, (mass * pace) / settling)) / mass;
  const front = brush(Math.atan2(vy + a * r, pace) - delta * direction, frontStiffness, frontGrip);
  const rear = brush(
    Math.atan2(vy - b * r, pace),
    rearStiffness,
    Math.sqrt(rearGrip ** 2 - (drive + brake) ** 2),
  );
  const dynamic = [
    forward - (front * Math.sin(delta)) / mass + r * vy,
    (front + rear) / mass - r * vx,
    (a * front - b * rear) / inertia,
  ];
  const rolling = (vx * Math.tan(delta)) / (a + b);
  const kinematic = [forward, (b * rolling - vy) / settling, (rolling - r) / settling];
  const stiffness = Math.max(
    (frontStiffness + rearStiffness) / mass,
    (a * a * frontStiffness + b * b * rearStiffness) / inertia,
  );
  const share = clamp(Math.hypot(vx, vy) / ((stiffness * settling) / 4) - 1, 0, 1);
  return [0, ...dynamic.map((rate, index) => share * rate + (1 - share) * kinematic[index])];
}

/** The rates of (roll, vx, vy, yawRate), from those four, steering and throttle. */
function modelRates({ dynamics }, inputs, dt) {
  return { network: runNetwork, basis: basisRates, bicycle: bicycleRates }[dynamics.kind](
    dynamics,
    inputs,
    dt,
  );
}

/** One step of (x, y, yaw, roll, vx, vy, yawRate, steering actuator, throttle actuator). */
function carStep(model, state, control, dt) {
  const [x, y, yaw, , vx, vy, r] = state;
  const actuators = [model.lagS.steering, model.lagS.throttle].map(
    (lag, index) => control[index] + Math.exp(-dt / lag) * ((state[7 + index] ?? 0) - control[index]),
  );
  const rates = modelRates(model, [...state.slice(3, 7), ...actuators], dt);
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  const pose = [x + dt * (vx * cos - vy * sin), y + dt * (vx * sin + vy * cos), yaw + dt * r];
  return [...pose, ...rates.map((rate, index) => state[3 + index] + dt * rate), ...actuators];
}

/** The paper's cost terms for one step, and whether the state is within `margin` of one of their jumps. */
function paperCosts({ track, settings }, [x, y, yaw, , vx, vy], step, dt, margin = 0) {
  const { weights, targetSpeed, body } = settings;
  const scale = dt / 0.025;
  const h = track.bodyCostAt({ x, y, yaw }, body);
  const speed = Math.hypot(vx, vy);
  const slip = Math.abs(Math.atan(vy / Math.abs(vx))) || 0;
  const terms = {
    track: scale * weights.track * (h + (h > 0.99 ? 0.9 ** (step * scale) * 10000 : 0)),
    speed: scale * weights.speed * (vx - targetSpeed) ** 2,
    stabilizing: speed < 1 ? 0 : scale * weights.stabilizing * (slip ** 2 + (slip > 0.75 ? 10000 : 0)),
  };
  return { terms, grazes: [h - 0.99, slip - 0.75, speed - 1].some((gap) => Math.abs(gap) < margin) };
}

/** The system of a `carProblem` with the paper's costs, for `solve`. `margin` says what counts as grazing. */
function carSystem(problem, margin) {
  const [low, high] = problem.settings.throttleRange;
  return {
    limits: [
      [-1, 1],
      [low, high],
    ],
    step: (state, control, dt) => carStep(problem.model, state, control, dt),
    cost: (state, _control, step, dt) => paperCosts(problem, state, step, dt, margin),
    terminalCost: () => 0,
  };
}

/** Rolls out `controls` (steps × controls). Gives the states, the cost by term and in all, and `grazes`. */
function rollOut(system, start, controls, dt) {
  const [path, terms] = [[], {}];
  let grazes = false;
  controls.forEach((unclamped, step) => {
    const control = unclamped.map((value, index) => clamp(value, ...system.limits[index]));
    path.push(system.step(path.at(-1) ?? start, control, dt));
    const cost = system.cost(path.at(-1), control, step, dt);
    for (const [name, value] of Object.entries(cost.terms)) terms[name] = (terms[name] ?? 0) + value;
    grazes ||= cost.grazes === true;
  });
  return {
    path,
    terms,
    grazes,
    total: Object.values(terms).reduce((a, b) => a + b, system.terminalCost(path.at(-1))),
  };
}

/** Normalised weights from costs, with the free energy and effective sample size. CEM if `elites` is set. */
function weigh(costs, lambda, elites = 0) {
  const ranked = [...costs.keys()]
    .filter((k) => Number.isFinite(costs[k]))
    .sort((a, b) => costs[a] - costs[b] || a - b);
  const lowest = costs[ranked[0]];
  const exponentials = Array.from(costs, (cost) =>
    Number.isFinite(cost) ? Math.exp((lowest - cost) / lambda) : 0,
  );
  const best = new Set(ranked.slice(0, elites));
  const raw = elites > 0 ? exponentials.map((_, k) => Number(best.has(k))) : exponentials;
  const total = (values) => values.reduce((a, b) => a + b);
  const sum = total(raw);
  const weights = raw.map((weight) => weight / sum);
  return {
    weights,
    freeEnergy: lowest - lambda * Math.log(total(exponentials) / costs.length),
    effectiveSamples: 1 / dot(weights, weights),
  };
}

/** Σ w·(v − U), as steps × controls. */
function weightedUpdate(samples, weights, plan) {
  return plan.map((row, t) =>
    row.map((value, c) =>
      dot(
        weights,
        samples.map((sample) => sample[t][c] - value),
      ),
    ),
  );
}

/**
 * `job`: { state, plan (steps × controls), dt, samples, seed, solve, sigma, lambda, gamma } and optionally
 * { nominal, freshShare, planSample, correlation, rateWeights, previous, elites }.
 * Gives each sample's controls, cost and `grazes`, and the weights and the update before smoothing.
 */
function solve(system, job) {
  const { plan, sigma, lambda, gamma, samples: count } = job;
  const zeros = sigma.map(() => 0);
  const {
    nominal = zeros,
    correlation = zeros,
    rateWeights = zeros,
    previous = zeros,
    freshShare = 0.009,
  } = job;
  // −2·log of the noise's density, less its constant: the squares of the innovations.
  const energy = (values, mean) => {
    const noise = values.map((row, t) => row.map((value, c) => (value - mean(t, c)) / sigma[c]));
    const innovation = (t, c) =>
      t === 0
        ? noise[0][c]
        : (noise[t][c] - correlation[c] * noise[t - 1][c]) / Math.sqrt(1 - correlation[c] ** 2);
    return noise.flatMap((row, t) => row.map((_, c) => innovation(t, c) ** 2)).reduce((a, b) => a + b);
  };
  const base = (t, c) => nominal[c] + (1 - gamma / lambda) * (plan[t][c] - nominal[c]);

  const [samples, costs, grazes] = [[], [], []];
  for (let k = 0; k < count; k++) {
    const centre =
      k >= count - Math.floor(freshShare * count + 1e-9) ? (_, c) => nominal[c] : (t, c) => plan[t][c];
    const white = normals(job.seed, job.solve ?? 0, k, plan.flat().length);
    const noise = [...zeros];
    const controls = plan.map((row, t) =>
      row.map((_, c) => {
        const drawn = job.planSample && k === 0 ? 0 : sigma[c] * white[t * row.length + c];
        noise[c] = t === 0 ? drawn : correlation[c] * noise[c] + Math.sqrt(1 - correlation[c] ** 2) * drawn;
        return centre(t, c) + noise[c];
      }),
    );
    const clamped = [
      previous,
      ...controls.map((row) => row.map((value, c) => clamp(value, ...system.limits[c]))),
    ];
    const rateCost = controls.reduce(
      (sum, _, t) =>
        sum +
        dot(
          rateWeights,
          clamped[t + 1].map((value, c) => (value - clamped[t][c]) ** 2),
        ),
      0,
    );
    const rollout = rollOut(system, job.state, controls, job.dt);
    samples.push(controls);
    costs.push(rollout.total + rateCost + (lambda / 2) * (energy(controls, base) - energy(controls, centre)));
    grazes.push(rollout.grazes);
  }
  const weighed = weigh(costs, lambda, job.elites);
  return { samples, costs, grazes, ...weighed, update: weightedUpdate(samples, weighed.weights, plan) };
}

module.exports = {
  carStep,
  carSystem,
  modelRates,
  normals,
  philox,
  rollOut,
  runNetwork,
  solve,
  weigh,
  weightedUpdate,
};
