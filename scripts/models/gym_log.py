"""Drives f1tenth_gym's car at random on an empty floor, and writes a log for `mppi fit`.

examples/gym/car.json is made by:

    python scripts/models/gym_log.py gym.csv
    mppi fit gym.csv --config scripts/models/gym.yaml --out examples/gym/car.json
"""

from __future__ import annotations

import csv
import math
import random
import sys
from collections.abc import Iterator

import numpy as np
from f110_gym.envs.base_classes import RaceCar
from f110_gym.envs.f110_env import F110Env

RUNS = 60
RUN_STEPS = 1000
STEPS_PER_COMMAND = 2
MAX_STEERING_RAD = 0.4
MAX_SPEED_MPS = 8.0
# The gym's tyres never let go, so full lock at full speed would spend the fit on 5 g turns.
MAX_LATERAL_MPS2 = 20.0
WHEELBASE_M = 0.33


def drive(car: RaceCar, rng: random.Random) -> Iterator[list[float]]:
    """One run from rest: t, the state and the command."""
    car.reset(np.zeros(3))
    turn = pace = steering = speed = 0.0
    jitter = rng.uniform(0, 0.2)
    for step in range(RUN_STEPS):
        x, y, _, v, yaw, yaw_rate, slip = car.state
        if step % STEPS_PER_COMMAND == 0:
            if rng.random() < 0.04:
                turn = rng.uniform(-1, 1)
            if step == 0 or rng.random() < 0.02:
                pace = rng.uniform(0, 1.1)
            lock = min(MAX_STEERING_RAD, MAX_LATERAL_MPS2 * WHEELBASE_M / max(v, 1) ** 2)
            steering = np.clip(lock * (turn + rng.gauss(0, jitter)) / MAX_STEERING_RAD, -1, 1)
            speed = np.clip(pace + rng.gauss(0, jitter / 3), 0, 1)
        yield [
            step * car.time_step,
            x,
            y,
            yaw,
            v * math.cos(slip),
            v * math.sin(slip),
            yaw_rate,
            steering,
            speed,
        ]
        # Moving the car by itself, and not through the environment, leaves out the walls.
        car.update_pose(steering * MAX_STEERING_RAD, speed * MAX_SPEED_MPS)


def main(path: str) -> None:
    car = F110Env(num_agents=1).sim.agents[0]
    rng = random.Random(0)
    with open(path, "w", newline="") as file:
        log = csv.writer(file)
        log.writerow(["t", "x", "y", "yaw", "vx", "vy", "yawRate", "steering", "throttle", "run"])
        for run in range(RUNS):
            start_s = run * RUN_STEPS * car.time_step
            log.writerows([start_s + t, *row, run] for t, *row in drive(car, rng))


if __name__ == "__main__":
    main(sys.argv[1])
