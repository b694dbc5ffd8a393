"""Races two laps in f1tenth_gym: python race.py MAP.yaml [--lidar] [flags of mppi serve, such as --seed 3]

With --lidar the pilot gets no state, and locates the car from the gym's scans, speed and yaw rate.
"""

from __future__ import annotations

import math
import sys
from pathlib import Path
from typing import TypedDict, cast

import numpy as np
import yaml
from f110_gym.envs import F110Env

from mppi import Command, Pilot, Pose, Scan, State

HERE = Path(__file__).resolve().parent
MPPI = ["node", str(HERE / "../../bin/mppi.js")]
GYM_STEPS_PER_COMMAND = 4  # 0.01 s each, for the 25 Hz of car.yaml
FIELD_OF_VIEW_RAD = 4.7
PATIENCE_S = 5  # for the car to be located


class Observation(TypedDict):
    """Each has one entry for each car."""

    scans: list[list[float]]
    linear_vels_x: list[float]
    ang_vels_z: list[float]


def state_of(env: F110Env) -> State:
    # The gym's observation always has a sideways speed of 0, so read the slip angle from its car.
    x, y, _, speed, yaw, yaw_rate, slip = env.sim.agents[0].state
    return State(x=x, y=y, yaw=yaw, vx=speed * math.cos(slip), vy=speed * math.sin(slip), yawRate=yaw_rate)


def step_by_lidar(pilot: Pilot, t: float, seen: Observation) -> Command:
    ranges = seen["scans"][0]
    step_rad = FIELD_OF_VIEW_RAD / (len(ranges) - 1)
    scan = Scan(angleMinRad=-FIELD_OF_VIEW_RAD / 2, angleStepRad=step_rad, rangesM=ranges)
    return pilot.step(t, scan=scan, speedMps=seen["linear_vels_x"][0], yawRate=seen["ang_vels_z"][0])


def race(track: Path, by_lidar: bool, flags: list[str]) -> None:
    image = Path(yaml.safe_load(track.read_text())["image"])
    env = F110Env(map=str(track.with_suffix("")), map_ext=image.suffix, num_agents=1)
    with Pilot(HERE / "car.yaml", MPPI, flags=["--track", track, *flags]) as pilot:
        start = cast(Pose, pilot.ready["start"])
        seen, *_ = env.reset(np.array([[start["x"], start["y"], start["yaw"]]]))
        laps, lap_began_s, hinted = 0, 0.0, False
        while laps < 2:
            t = env.current_time
            command = step_by_lidar(pilot, t, seen) if by_lidar else pilot.step(t, state_of(env))
            if "stop" in command:
                sys.exit(f"The gate stopped the car at {t:.2f} s: {command['stop']}")
            if "state" not in command:
                lap_began_s = t
                if command["lidar"]["phase"] == "ambiguous" and not hinted:
                    print("Other places look like the start, so the pilot is told where that is.")
                    pilot.reset(start)
                    hinted = True
                elif t > PATIENCE_S:
                    sys.exit(f"After {PATIENCE_S} s, {command['lidar']['doubt']}")
            for _ in range(GYM_STEPS_PER_COMMAND):
                seen, *_ = env.step(np.array([[command["steeringRad"], command["speedMps"]]]))
                if seen["collisions"][0]:
                    sys.exit(f"The car hit a wall at {env.current_time:.2f} s")
                if seen["lap_counts"][0] > laps:
                    print(f"lap {laps + 1}: {env.current_time - lap_began_s:.2f} s")
                    laps, lap_began_s = laps + 1, env.current_time


if __name__ == "__main__":
    words = [word for word in sys.argv[1:] if word != "--lidar"]
    if not words:
        sys.exit(__doc__)
    race(Path(words[0]), "--lidar" in sys.argv, words[1:])
