from __future__ import annotations

import os
import weakref
from collections.abc import Mapping, Sequence
from typing import SupportsFloat, cast

from ._connection import Connection
from ._errors import RefusedError, ServerError
from ._exchange import Answer
from ._messages import Command, Opponent, Pose, Scan, State, encode, with_nulls

PROTOCOL = 1

_HOW_TO_INSTALL = (
    "mppi is a Node.js program, apart from this client. Install it with `npm install git+URL_OF_MPPI` and "
    '`npx mppi build`, and pass command=["npx", "mppi"]. Or run `npm run build` in a clone of it, and pass '
    'command=["node", "CLONE/bin/mppi.js"].'
)


class Pilot:
    """Runs `mppi serve --config CONFIG`, which plans only when asked, by the time that it is told.

    The server ends with `close` or a `with` block, or else when the pilot is collected or Python ends. Its
    warnings go to the logger "mppi", and so by default to standard error.

    Args:
        config: The settings file.
        command: The program, if it is not `mppi`, such as `["npx", "mppi"]`.
        flags: More flags of `mppi serve`, such as `["--track", "map.yaml"]`.
        timeout_s: How long the start, or any answer, may take before the server is killed. None is for ever.

    Raises:
        ServerError: The server did not start. Every method raises it once the server has gone, and raises
            RefusedError for a bad message.
    """

    def __init__(
        self,
        config: str | os.PathLike[str],
        command: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = "mppi",
        *,
        flags: Sequence[str | os.PathLike[str]] = (),
        timeout_s: float | None = 120.0,
    ) -> None:
        program = [command] if isinstance(command, (str, os.PathLike)) else command
        argv = [os.fspath(word) for word in (*program, "serve", "--config", config, *flags)]
        try:
            self._connection = Connection(argv, timeout_s)
        except OSError as error:
            raise ServerError(f"Cannot run {argv[0]!r}: {error.strerror}. {_HOW_TO_INSTALL}") from None
        weakref.finalize(self, self._connection.close)
        try:
            #: The server's first line.
            self.ready: Mapping[str, object] = self._connection.ask(b"")
            if self.ready.get("protocol") != PROTOCOL:
                raise ServerError(
                    f"This client speaks protocol {PROTOCOL}, but the server began with {self.ready}. "
                    "Install the client from the python/ folder of the mppi that it runs."
                )
        except BaseException:
            self.close()
            raise

    @property
    def pid(self) -> int:
        """The process id of `command`."""
        return self._connection.pid

    def reset(self, pose: Pose | Mapping[str, SupportsFloat] | None = None) -> None:
        """Forgets the plan, the time and any stop, and arms the gate. A rough `pose` is for the lidar."""
        self._ask({"reset": {} if pose is None else {"pose": pose}})

    def step(
        self,
        t: SupportsFloat,
        state: State | Mapping[str, SupportsFloat] | None = None,
        *,
        scan: Scan | Mapping[str, object] | None = None,
        speedMps: SupportsFloat | None = None,
        yawRate: SupportsFloat | None = None,
        opponents: Sequence[Opponent | Mapping[str, object]] | None = None,
        **more: object,
    ) -> Command:
        """The command for time `t`, in seconds, from a `state` or from a lidar's `scan`.

        A scan comes with the wheels' `speedMps`, and a gyro's `yawRate` if there is one. Until the car is
        located the command is neutral and has no `state`. Without `opponents`, a scan is searched
        for other cars. Further keys are passed on as they are.

        A stop by the gate is an answer with `stop`, not an error. A step that Ctrl-C interrupts may still be
        taken; its answer is dropped.
        """
        sensed = {
            "state": state,
            "scan": None if scan is None else with_nulls(scan),
            "speedMps": speedMps,
            "yawRate": yawRate,
            "opponents": opponents,
        }
        given = {key: value for key, value in sensed.items() if value is not None}
        return cast(Command, self._ask({"t": t, **given, **more}))

    def set(self, changes: Mapping[str, object] | None = None, /, **more: object) -> None:
        """Changes settings while driving: `set(targetSpeed=4)`, or `set({"lambda": 200})`."""
        self._ask({"set": {**(changes or {}), **more}})

    def close(self) -> None:
        """Ends the server and waits for it. Safe to repeat."""
        self._connection.close()

    def __enter__(self) -> Pilot:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(self, message: Mapping[str, object]) -> Answer:
        answer = self._connection.ask(encode(message))
        if "error" in answer:
            raise RefusedError(answer["error"])
        return answer
