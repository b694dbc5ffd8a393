"""One line to the server and its answer, which can be taken up again after an interrupt."""

from __future__ import annotations

import json
import select
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Dict, TypeVar

from ._process import Process

Answer = Dict[str, object]

_CHUNK_BYTES = 1 << 16
_LONGEST_POLL_S = 3600.0

_Argument = TypeVar("_Argument")
_Result = TypeVar("_Result")


class Hung(Exception):
    """The deadline has passed."""


def _call_into(results: list[_Result], call: Callable[[_Argument], _Result], argument: _Argument) -> None:
    """`results.append(call(argument))`, with no bytecode between the two for KeyboardInterrupt to land on."""
    results.extend(map(call, (argument,)))


def _wait(pipe: IO[bytes], event: int, deadline_s: float) -> None:
    poll = select.poll()
    poll.register(pipe, event)
    while not poll.poll(1000 * max(0, min(deadline_s - time.monotonic(), _LONGEST_POLL_S))):
        if time.monotonic() >= deadline_s:
            raise Hung


class Exchange:
    def __init__(self, process: Process, line: bytes) -> None:
        self._process = process
        self._line = line
        #: A write to a full pipe gives None.
        self._written: list[int | None] = []
        self._chunks: list[bytes] = []

    def finish(self, deadline_s: float, show: Callable[[bytes], None]) -> Answer | None:
        """The answer, or None if the server's output ends. `show` gets other lines, such as a banner."""
        stdin, stdout = self._process.stdin, self._process.stdout
        with suppress(BrokenPipeError):
            while rest := self._line[sum(filter(None, self._written)) :]:
                if self._written:
                    _wait(stdin, select.POLLOUT, deadline_s)
                _call_into(self._written, stdin.write, rest)
        seen = 0
        while True:
            lines = b"".join(self._chunks).split(b"\n")[seen:-1]
            for line in lines:
                with suppress(ValueError):
                    answer = json.loads(line.decode())
                    if isinstance(answer, dict):
                        return answer
                show(line)
            seen += len(lines)
            if self._chunks and not self._chunks[-1]:
                return None
            _wait(stdout, select.POLLIN, deadline_s)
            _call_into(self._chunks, stdout.read, _CHUNK_BYTES)
