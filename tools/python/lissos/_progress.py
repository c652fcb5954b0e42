"""One line on a terminal or in a notebook that shows how far a long loop has come."""

import sys
import time

# A loop that ends sooner shows nothing, and the line changes at most this often. Both are in seconds.
PATIENCE = 1.0
INTERVAL = 0.1
# The log's lines that are steps of a loop.
STEPS = (b"alternation: ", b"bisection: ")


class ProgressLine:
    """It is shown if it is `wanted`, or with None if someone seems to be watching."""

    def __init__(self, wanted: object) -> None:
        is_watched = "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
        self._is_on = is_watched if wanted is None else bool(wanted)
        self._patience = PATIENCE if wanted is None else 0.0
        self._width = 0
        self.begin()

    def begin(self) -> None:
        self._next = time.monotonic() + self._patience

    def show(self, text: str) -> None:
        if self._is_on and (now := time.monotonic()) >= self._next:
            print(f"\r{text:<{self._width}}", end="", file=sys.stderr, flush=True)
            self._width, self._next = len(text), now + INTERVAL

    def end(self) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = 0
