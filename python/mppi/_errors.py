from __future__ import annotations


class PilotError(Exception):
    """The base of this package's errors."""


class RefusedError(PilotError, ValueError):
    """A message was refused. Nothing has changed, and the pilot goes on."""


class ServerError(PilotError, RuntimeError):
    """The server did not start, has ended or hung. The pilot is closed."""

    def __init__(self, message: str, status: int | None = None, last_words: str = "") -> None:
        super().__init__(message)
        #: The exit status, or minus the signal. None unless the server ended unasked.
        self.status = status
        #: The last lines that it wrote to standard error.
        self.last_words = last_words
