"""The shapes of messages, and how Python's values become JSON. Units are SI; left is positive."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import SupportsFloat, TypedDict

from ._errors import RefusedError


class Pose(TypedDict):
    x: float
    y: float
    yaw: float


class _PlanarState(Pose):
    vx: float
    vy: float
    yawRate: float


class State(_PlanarState, total=False):
    """The pose on the map, and the velocities in the car's frame."""

    roll: float


class _Beams(TypedDict):
    #: The first beam's direction, counter-clockwise from the lidar's front, and the angle to the next one.
    angleMinRad: SupportsFloat
    angleStepRad: SupportsFloat
    #: A list or an array. None, NaN, infinity and 0 are no return.
    rangesM: Iterable[SupportsFloat | None]


class Scan(_Beams, total=False):
    """One sweep of a 2-D lidar, whose last beam was measured at the step's time."""

    #: From the first beam to the last.
    sweepS: SupportsFloat


class _Phase(TypedDict):
    #: "searching", "ambiguous", "located", "lost", "blind" or "frozen".
    phase: str


class LidarStatus(_Phase, total=False):
    #: Why the car is not located, and what to do.
    doubt: str
    #: The share of the returns that lie on a wall.
    fit: float


class _Motion(Pose):
    #: Along its yaw; below 0 in reverse.
    speedMps: float


class Opponent(_Motion, total=False):
    """Another car. An answer has every key."""

    #: By default, those of the settings' `body`.
    lengthM: float
    widthM: float
    id: int
    #: For how long its place has only been predicted.
    unseenS: float


class _Controls(TypedDict):
    steering: float
    throttle: float
    #: "locating", "racing", "following", "passing", "yielding", "stuck", "recovering" or "stopped".
    mode: str
    opponents: list[Opponent]


class Command(_Controls, total=False):
    """What the gate lets through. `steering` and `throttle` are from -1 to 1."""

    #: Missing until the car is located.
    state: State
    #: These two are there when the model records an angle and a speed as its controls.
    steeringRad: float
    speedMps: float
    #: Why the gate has stopped the car. It stays stopped until `reset`.
    stop: str
    #: While passing: "left" or "right" of the other car.
    side: str
    #: Why the controller cannot drive on from where the car stands.
    stuck: str
    #: What became of the step's scan.
    lidar: LidarStatus


def _plain(value: object) -> object:
    """The JSON counterpart of a value that `json` does not know."""
    if hasattr(value, "tolist"):  # The scalars and arrays of numpy, JAX, PyTorch and `array`.
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"is of type {type(value).__name__}, which JSON cannot hold")


def _faults(value: object, key: str) -> Iterator[str]:
    """Names each part of `value` that JSON cannot hold."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _faults(item, f"{key}.{name}" if key else name)
    elif isinstance(value, (list, tuple)):
        for index, item in enumerate(value):
            yield from _faults(item, f"{key}[{index}]")
    elif isinstance(value, float):
        if not math.isfinite(value):
            yield f"{key} is {value}, but must be a finite number."
    elif not (value is None or isinstance(value, (str, int))):
        try:
            yield from _faults(_plain(value), key)
        except TypeError as error:
            yield f"{key} {error}. Use numbers, text, lists, arrays and dicts."


def with_nulls(scan: Mapping[str, object]) -> Mapping[str, object]:
    """The scan with None for each range of NaN or infinity. The server names any other fault."""
    ranges = scan.get("rangesM") if isinstance(scan, Mapping) else None
    if hasattr(ranges, "tolist"):
        ranges = _plain(ranges)
    if not isinstance(ranges, Iterable) or isinstance(ranges, (str, Mapping)):
        return scan
    infinities = (math.inf, -math.inf)
    return {**scan, "rangesM": [None if each != each or each in infinities else each for each in ranges]}


_ENCODER = json.JSONEncoder(allow_nan=False, separators=(",", ":"), default=_plain)


def encode(message: Mapping[str, object]) -> bytes:
    try:
        return _ENCODER.encode(message).encode() + b"\n"
    except (TypeError, ValueError) as error:
        raise RefusedError(next(_faults(message, ""), str(error))) from None
