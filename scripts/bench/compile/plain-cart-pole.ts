// One solve of examples/own-problems/cart-pole.mjs as a plain loop: scalars and typed arrays, and no allocation.
const [SAMPLES, STEPS, DT, SIGMA, LAMBDA] = [1200, 80, 0.02, 4, 5];
const SMOOTHING = [-3, 12, 17, 12, -3].map((weight) => weight / 35);
const noise = new Float64Array(SAMPLES * STEPS);
const costs = new Float64Array(SAMPLES);
const update = new Float64Array(STEPS);

function drawNoise(): void {
  for (let at = 0; at < noise.length; at += 2) {
    const radius = SIGMA * Math.sqrt(-2 * Math.log(1 - Math.random()));
    const turn = 2 * Math.PI * Math.random();
    noise[at] = radius * Math.cos(turn);
    noise[at + 1] = radius * Math.sin(turn);
  }
}

function rollOut(plan: Float64Array, first: number): number {
  let position = 0;
  let speed = 0;
  let angle = Math.PI;
  let rate = 0;
  let cost = 0;
  let cos = Math.cos(angle);
  for (let t = 0; t < STEPS; t++) {
    const force = Math.min(Math.max(plan[t] + noise[first + t], -10), 10);
    const sin = Math.sin(angle);
    const push = (force + 0.05 * rate * rate * sin) / 1.1;
    const spin = (9.81 * sin - cos * push) / (0.5 * (4 / 3 - (0.1 / 1.1) * cos * cos));
    speed += DT * (push - (0.05 / 1.1) * spin * cos);
    rate += DT * spin;
    position += DT * speed;
    angle += DT * rate;
    cos = Math.cos(angle);
    cost += 10 * (1 - cos) + 0.2 * speed * speed + 0.1 * rate * rate + 2 * position * position;
    if (Math.abs(position) > 2) cost += 1000;
  }
  return cost;
}

/** Improves `plan` in place, from a pole that hangs at rest. */
export function solvePlainly(plan: Float64Array): void {
  drawNoise();
  for (let sample = 0; sample < SAMPLES; sample++) costs[sample] = rollOut(plan, sample * STEPS);
  const lowest = costs.reduce((a, b) => Math.min(a, b));
  let total = 0;
  update.fill(0);
  for (let sample = 0; sample < SAMPLES; sample++) {
    const weight = Math.exp((lowest - costs[sample]) / LAMBDA);
    total += weight;
    for (let t = 0; t < STEPS; t++) update[t] += weight * noise[sample * STEPS + t];
  }
  for (let t = 0; t < STEPS; t++) {
    for (let tap = 0; tap < SMOOTHING.length; tap++)
      plan[t] += (SMOOTHING[tap] * update[Math.min(Math.max(t + tap - 2, 0), STEPS - 1)]) / total;
    plan[t] = Math.min(Math.max(plan[t], -10), 10);
  }
}
