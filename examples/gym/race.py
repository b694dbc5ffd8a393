"""Races two laps in f1tenth_gym: python race.py MAP.yaml [flags of mppi serve, such as --seed 3]"""

from __future__ import annotations

import math
import sys
from pathlib import Path
from typing import cast

import numpy as np
import yaml
from f110_gym.envs import F110Env

from mppi import Pilot, Pose, State

HERE = Path(__file__).resolve().parent
MPPI = ["node", str(HERE / "../../bin/mppi.js")]
GYM_STEPS_PER_COMMAND = 4  # 0.01 s each, for the 25 Hz of car.yaml


def state_of(env: F110Env) -> State:
    # The gym's observation always has a sideways speed of 0, so read the slip angle from its car.
    x, y, _, speed, yaw, yaw_rate, slip = env.sim.agents[0].state
    return State(x=x, y=y, yaw=yaw, vx=speed * math.cos(slip), vy=speed * math.sin(slip), yawRate=yaw_rate)


def race(track: Path, flags: list[str]) -> None:
    image = Path(yaml.safe_load(track.read_text())["image"])
    env = F110Env(map=str(track.with_suffix("")), map_ext=image.suffix, num_agents=1)
    with Pilot(HERE / "car.yaml", MPPI, flags=["--track", track, *flags]) as pilot:
        start = cast(Pose, pilot.ready["start"])
        env.reset(np.array([[start["x"], start["y"], start["yaw"]]]))
        laps, lap_began_s = 0, 0.0
        while laps < 2:
            command = pilot.step(t=env.current_time, state=state_of(env))
            if "stop" in command:
                sys.exit(f"The gate stopped the car at {env.current_time:.2f} s: {command['stop']}")
            for _ in range(GYM_STEPS_PER_COMMAND):
                seen, *_ = env.step(np.array([[command["steeringRad"], command["speedMps"]]]))
                if seen["collisions"][0]:
                    sys.exit(f"The car hit a wall at {env.current_time:.2f} s")
                if seen["lap_counts"][0] > laps:
                    print(f"lap {laps + 1}: {env.current_time - lap_began_s:.2f} s")
                    laps, lap_began_s = laps + 1, env.current_time


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    race(Path(sys.argv[1]), sys.argv[2:])
