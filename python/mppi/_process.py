"""The life of the server's process, and of all that it starts."""

from __future__ import annotations

import os
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from subprocess import DEVNULL, PIPE
from typing import IO, cast

#: How long a server may take to end once its input has.
GRACE_S = 2.0

# No code of ours runs when Python is killed, and a hung server never sees its input end. So a shell waits for
# a pipe from Python to close, gives the process group $1 up to $2 tenths of a second, and then kills it.
_WATCHDOG = """
read -r _
tenths=$2
while kill -s 0 -- "-$1"; do
  [ $((tenths -= 1)) -lt 0 ] && kill -s KILL -- "-$1" && exit
  sleep 0.1
done
"""


class Process:
    """A program in a session of its own.

    So Ctrl-C reaches only Python, and one signal ends a wrapper such as npx together with its children.
    """

    def __init__(self, argv: Sequence[str]) -> None:
        self._child = subprocess.Popen(
            argv, bufsize=0, stdin=PIPE, stdout=PIPE, stderr=PIPE, start_new_session=True
        )
        self.pid = self._child.pid
        self.stdin = cast(IO[bytes], self._child.stdin)
        os.set_blocking(self.stdin.fileno(), False)
        self.stdout = cast(IO[bytes], self._child.stdout)
        self.stderr = cast(IO[bytes], self._child.stderr)
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "mppi-watchdog", str(self.pid), str(round(GRACE_S * 10))],
            bufsize=0,
            stdin=PIPE,
            stdout=DEVNULL,
            stderr=DEVNULL,
            start_new_session=True,
        )
        self._lifeline = cast(IO[bytes], self._watchdog.stdin)

    def close_inputs(self) -> None:
        self.stdin.close()
        self._lifeline.close()

    def end(self, *, patiently: bool) -> int | None:
        """Kills whatever is left. Gives the exit status if the program ended by itself."""
        try:
            self.stdin.close()
            return self._child.wait(GRACE_S if patiently else 0)
        except subprocess.TimeoutExpired:
            return None
        finally:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            self._watchdog.kill()
            self._child.wait()
            self._watchdog.wait()
            self._lifeline.close()
            self.stdout.close()
