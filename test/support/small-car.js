// The equations of f1tenth_gym's car in very short steps, sharing no code with the product.
const { Random } = require("../../dist/base/random.js");

const GYM = {
  m: 3.74,
  inertia: 0.04712,
  lf: 0.15875,
  lr: 0.17145,
  h: 0.074,
  mu: 1.0489,
  cf: 4.718,
  cr: 5.4562,
};
const G = 9.81;
const FINE_S = 0.0005;
const within = (value, limit) => Math.max(-limit, Math.min(limit, value));

function speedLoop(command, v) {
  const gain = (command > v ? 4.755 : 19.02) / (v >= 0 ? 1 : 5);
  return Math.min(within(gain * (command - v), 9.51), (9.51 * 7.319) / Math.max(v, 7.319));
}

/**
 * Gives the function that holds an angle and a throttle for a time, and gives the state. `curve` bends the tyres'
 * line, and `drive` gives the acceleration from the throttle and the speed.
 */
function smallCar({ speedMps = 0, curve = (share) => share, drive = speedLoop, steeringDelayS = 0.02 } = {}) {
  const { m, inertia, lf, lr, h, mu, cf, cr } = GYM;
  const length = lf + lr;
  const waiting = new Array(Math.round(steeringDelayS / FINE_S)).fill(0);
  let [x, y, yaw, v, slip, r, wheel] = [0, 0, 0, speedMps, 0, 0, 0];
  return (angleRad, throttle, seconds) => {
    for (let step = Math.round(seconds / FINE_S); step > 0; step--) {
      waiting.push(angleRad);
      wheel += within(waiting.shift() - wheel, 3.2 * FINE_S);
      const a = drive(throttle, v);
      if (Math.abs(v) < 0.2) {
        [slip, r] = [(wheel * lr) / length, (v * wheel) / length];
      } else {
        const front = ((mu * (G * lr - a * h)) / length) * curve(cf * (wheel - slip - (lf * r) / v));
        const rear = ((mu * (G * lf + a * h)) / length) * curve(cr * ((lr * r) / v - slip));
        slip += FINE_S * ((front + rear) / v - r);
        r += ((FINE_S * m) / inertia) * (lf * front - lr * rear);
      }
      x += FINE_S * v * Math.cos(yaw + slip);
      y += FINE_S * v * Math.sin(yaw + slip);
      yaw += FINE_S * r;
      v += FINE_S * a;
    }
    return { x, y, yaw, vx: v * Math.cos(slip), vy: v * Math.sin(slip), yawRate: r };
  };
}

/**
 * Rows of a log of random driving, with the steering in radians. `throttleFor` gives the command that makes for a
 * speed, and the driver asks for up to `boldMps2` in a turn.
 */
function driveSmallCar({
  seconds = 40,
  dtS = 0.04,
  topMps = 5,
  boldMps2 = 9,
  throttleFor = (wanted) => wanted,
  seed = 1,
  ...options
} = {}) {
  const [random, hold] = [new Random(seed), smallCar(options)];
  const rows = [];
  let [state, stick, goal, wanted, nextS] = [hold(0, 0, 0), 0, 0, 0, 0];
  for (let step = 0; step * dtS < seconds; step++) {
    if (step * dtS >= nextS) {
      [stick, nextS] = [within(random.uniform(-1.5, 1.5), 1), nextS + random.uniform(0.3, 1.2)];
      if (random.uniform() < 0.6) goal = Math.min(topMps, random.uniform(0.8, 1.2 * topMps));
    }
    wanted = Math.max(goal, wanted - 2.5 * dtS);
    const steering = stick * Math.min(0.4, (0.33 * boldMps2) / state.vx ** 2);
    const throttle = throttleFor(wanted, state.vx);
    rows.push({ t: Number((step * dtS).toFixed(4)), ...state, steering, throttle });
    state = hold(steering, throttle, dtS);
  }
  return rows;
}

module.exports = { driveSmallCar, GYM, smallCar, within };
