"""Lines to and from the server, in step."""

from __future__ import annotations

import json
import logging
import os
import threading
import weakref
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Dict, NoReturn, Optional

from ._errors import ServerError
from ._process import Process

Answer = Dict[str, object]
#: None when the server's output has ended.
_Reply = Optional[Answer]

_LAST_LINES = 20
_LONGEST_LINE_BYTES = 1 << 16
_DRAIN_S = 1.0
_CLOSED = ("The pilot is closed.", None, "")

_log = logging.getLogger("mppi")
_connections: weakref.WeakSet[Connection] = weakref.WeakSet()


def _buffered(pipe: IO[bytes]) -> IO[bytes]:
    return open(pipe.fileno(), "rb", closefd=False)


class Connection:
    """Does the reading and writing on a thread, and hands each answer to the call that asked for it.

    Python raises KeyboardInterrupt only on the main thread. So a call that is interrupted cannot leave half a
    line in a pipe, or its answer for the next call.
    """

    def __init__(self, argv: Sequence[str], timeout_s: float | None) -> None:
        self._timeout_s = timeout_s
        self._requests: SimpleQueue[tuple[bytes, SimpleQueue[_Reply]] | None] = SimpleQueue()
        self._last_lines: deque[str] = deque(maxlen=_LAST_LINES)
        #: The arguments of the ServerError that every further call raises.
        self._ended: tuple[str, int | None, str] | None = None
        self._ending = threading.RLock()
        self._process = Process(argv)
        self.pid = self._process.pid
        _connections.add(self)
        self._threads = [
            threading.Thread(target=job, name="mppi", daemon=True) for job in (self._exchange, self._drain)
        ]
        for thread in self._threads:
            thread.start()

    def ask(self, line: bytes) -> Answer:
        """Sends the line, and gives the next answer. With an empty one it only listens."""
        replies: SimpleQueue[_Reply] = SimpleQueue()
        if not self._ended:
            self._requests.put((line, replies))
        # Checked after the put, because another thread may have closed the queue just ahead of it.
        if self._ended:
            raise ServerError(*self._ended)
        try:
            answer = replies.get(timeout=self._timeout_s)
        except Empty:
            self._fail(hung=True)
        if answer is None:
            self._fail(hung=False)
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
        self._requests.put(None)
        status = self._process.end(patiently=patiently)
        for thread in self._threads:
            # The garbage collector may close a pilot from any thread.
            if thread is not threading.current_thread():
                thread.join(_DRAIN_S)
        return status

    def _exchange(self) -> None:
        process = self._process
        with process.stdout, _buffered(process.stdout) as output:
            with process.stdin:
                for line, replies in iter(self._requests.get, None):
                    with suppress(BrokenPipeError):
                        while line:
                            line = line[process.stdin.write(line) :]
                    replies.put(self._next_answer(output))
            for line in output:
                self._show(line)

    def _next_answer(self, output: IO[bytes]) -> _Reply:
        for line in output:
            with suppress(ValueError):
                answer = json.loads(line)
                if isinstance(answer, dict):
                    return answer
            # A wrapper's banner, say.
            self._show(line)
        return None

    def _drain(self) -> None:
        with self._process.stderr as pipe, _buffered(pipe) as errors:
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
