"""One line on standard error that says how far a long step is."""

from __future__ import annotations

import sys
import time


class Progress:
    """It is redrawn on a terminal. Elsewhere a new line comes every ten seconds."""

    def __init__(self, label: str) -> None:
        self.label, self.on_terminal = label, sys.stderr.isatty()
        self.shown_at = time.monotonic()

    def show(self, text: str) -> None:
        if time.monotonic() - self.shown_at >= (0.2 if self.on_terminal else 10):
            self.shown_at = time.monotonic()
            ending = "\x1b[K\r" if self.on_terminal else "\n"
            print(f"{self.label}: {text}", end=ending, file=sys.stderr, flush=True)

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self.on_terminal:
            print("\x1b[K", end="", file=sys.stderr, flush=True)
