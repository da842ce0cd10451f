"""Keeps rivals on one core. On a shared machine, one core is often much slower than another."""

import os
import sys

if sys.platform == "linux":
    _ALL = sorted(os.sched_getaffinity(0))

    def move_to(turn: int | None) -> None:
        """Puts this process on the core whose turn it is, or frees it."""
        os.sched_setaffinity(0, _ALL if turn is None else [_ALL[turn % len(_ALL)]])

    def bring(process: int) -> None:
        """Puts another process where this one is."""
        os.sched_setaffinity(process, os.sched_getaffinity(0))

else:

    def move_to(turn: int | None) -> None:
        """Only Linux lets a process choose."""

    def bring(process: int) -> None:
        """Only Linux lets a process choose."""
