"""Lines to and from the server, in step."""

from __future__ import annotations

import logging
import math
import os
import threading
import time
import weakref
from collections import deque
from collections.abc import Sequence
from typing import NoReturn

from ._errors import ServerError
from ._exchange import Answer, Exchange, Hung
from ._process import Process

_LAST_LINES = 20
_LONGEST_LINE_BYTES = 1 << 16
_DRAIN_S = 1.0
_CLOSED = ("The pilot is closed.", None, "")

_log = logging.getLogger("mppi")
_connections: weakref.WeakSet[Connection] = weakref.WeakSet()


class Connection:
    """Gives each call its own answer, and turns the server's end into an error."""

    def __init__(self, argv: Sequence[str], timeout_s: float | None) -> None:
        self._timeout_s = math.inf if timeout_s is None else timeout_s
        self._unfinished: Exchange | None = None
        self._last_lines: deque[str] = deque(maxlen=_LAST_LINES)
        #: The arguments of the ServerError that every further call raises.
        self._ended: tuple[str, int | None, str] | None = None
        self._asking = threading.RLock()
        self._ending = threading.RLock()
        self._process = Process(argv)
        self.pid = self._process.pid
        _connections.add(self)
        self._drainer = threading.Thread(target=self._drain, name="mppi", daemon=True)
        self._drainer.start()

    def ask(self, line: bytes) -> Answer:
        """Sends the line, and gives the next answer. With an empty one it only listens."""
        if self._ended:
            raise ServerError(*self._ended)
        with self._asking:
            if self._unfinished:
                # An interrupted call has left half its line, or its answer, in a pipe.
                self._finish(self._unfinished)
            self._unfinished = Exchange(self._process, line)
            answer = self._finish(self._unfinished)
            self._unfinished = None
            return answer

    def close(self) -> None:
        if self._ended:
            return
        with self._ending:
            if not self._ended:
                self._end(patiently=True)

    def disown(self) -> None:
        """In a forked child, whose copies of the pipes would keep the parent's server alive."""
        self._ended = ("This pilot belongs to the parent process. Make one in each process.", None, "")
        self._process.close_inputs()

    def _finish(self, exchange: Exchange) -> Answer:
        try:
            answer = exchange.finish(time.monotonic() + self._timeout_s, self._show)
        except Hung:
            self._fail(hung=True)
        except ValueError:
            if not self._ended:
                raise
            answer = None  # Another thread has closed the pipes.
        if answer is None:
            self._fail(hung=False)
        return answer

    def _fail(self, *, hung: bool) -> NoReturn:
        with self._ending:
            if not self._ended:
                status = self._end(patiently=not hung)
                if status is not None:
                    what = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
                elif hung:
                    what = f"gave no answer within timeout_s ({self._timeout_s} s), and was killed"
                else:
                    what = "closed its output, and was killed"
                words = "\n".join(self._last_lines.copy())
                said = f" Its last words:\n{words}" if words else ""
                self._ended = (f"mppi serve {what}.{said}", status, words)
        raise ServerError(*self._ended) from None

    def _end(self, *, patiently: bool) -> int | None:
        self._ended = _CLOSED
        status = self._process.end(patiently=patiently)
        # The garbage collector may close a pilot from any thread.
        if self._drainer is not threading.current_thread():
            self._drainer.join(_DRAIN_S)
        return status

    def _drain(self) -> None:
        with self._process.stderr as pipe, open(pipe.fileno(), "rb", closefd=False) as errors:
            while line := errors.readline(_LONGEST_LINE_BYTES):
                self._show(line)

    def _show(self, line: bytes) -> None:
        text = line.decode(errors="replace").rstrip()
        if text:
            self._last_lines.append(text)
            _log.warning("%s", text)


def _disown_all() -> None:
    for connection in _connections:
        connection.disown()


os.register_at_fork(after_in_child=_disown_all)
