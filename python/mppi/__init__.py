"""Drives a car with `mppi serve`: the planner and the safety gate, one step for each call."""

from ._errors import PilotError, RefusedError, ServerError
from ._messages import Command, LidarStatus, Opponent, Pose, Scan, State
from ._pilot import Pilot

__all__ = [
    "Command",
    "LidarStatus",
    "Opponent",
    "Pilot",
    "PilotError",
    "Pose",
    "RefusedError",
    "Scan",
    "ServerError",
    "State",
]
