"""Drives a car with `mppi serve`: the planner and the safety gate, one step for each call."""

from ._errors import PilotError, RefusedError, ServerError
from ._messages import Command, Pose, State
from ._pilot import Pilot

__all__ = ["Command", "Pilot", "PilotError", "Pose", "RefusedError", "ServerError", "State"]
