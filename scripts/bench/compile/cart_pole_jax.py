"""One solve of examples/own-problems/cart-pole.mjs as a jitted JAX program.

Prints the median milliseconds of the fastest way to unroll its loop.
"""
import time

import jax
import jax.numpy as jnp
import numpy as np

SAMPLES, STEPS, DT, SIGMA, LAMBDA = 1200, 80, 0.02, 4.0, 5.0
SMOOTHING = np.array([-3, 12, 17, 12, -3]) / 35


def advance(carry: tuple, force: jax.Array) -> tuple:
    position, speed, angle, rate, cost = carry
    sin, cos = jnp.sin(angle), jnp.cos(angle)
    push = (force + 0.05 * rate**2 * sin) / 1.1
    spin = (9.81 * sin - cos * push) / (0.5 * (4 / 3 - 0.1 / 1.1 * cos**2))
    speed, rate = speed + DT * (push - 0.05 / 1.1 * spin * cos), rate + DT * spin
    position, angle = position + DT * speed, angle + DT * rate
    cost += 10 * (1 - jnp.cos(angle)) + 0.2 * speed**2 + 0.1 * rate**2
    cost += 2 * position**2 + 1000 * (jnp.abs(position) > 2)
    return (position, speed, angle, rate, cost), None


def median_ms(unroll: int) -> float:
    @jax.jit
    def solve(key: jax.Array, state: jax.Array, plan: jax.Array) -> jax.Array:
        noise = SIGMA * jax.random.normal(key, (STEPS, SAMPLES))
        start = (*(jnp.full(SAMPLES, value) for value in state), jnp.zeros(SAMPLES))
        end, _ = jax.lax.scan(advance, start, jnp.clip(plan[:, None] + noise, -10, 10), unroll=unroll)
        update = jnp.pad(noise @ jax.nn.softmax(-end[-1] / LAMBDA), 2, mode="edge")
        smooth = sum(weight * update[tap : tap + STEPS] for tap, weight in enumerate(SMOOTHING))
        return jnp.clip(plan + smooth, -10, 10)

    state, plan, times = jnp.array([0, 0, np.pi, 0]), jnp.zeros(STEPS), []
    for key in list(jax.random.split(jax.random.key(0), 220)):
        began = time.perf_counter()
        plan = solve(key, state, plan).block_until_ready()
        times.append(time.perf_counter() - began)
    assert np.isfinite(plan).all()
    return 1e3 * float(np.median(times[20:]))


print(min(median_ms(unroll) for unroll in (1, 2, 4)))
