"""Share the rows of a large grid among threads. Cells are independent within a stage, so no bit changes."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from atmotoy.core.errors import ModelError
from atmotoy.core.grid import Axes, shape_of
from atmotoy.units import shown

_FEWEST_CELLS = 512 * 512  # on fewer, handing over to a thread costs about as much as it saves


def available_cores() -> int:
    """The cores that this process may use, or ``ATMOTOY_THREADS``."""
    if chosen := os.environ.get("ATMOTOY_THREADS", "").strip():
        if not chosen.isdecimal() or int(chosen) < 1:
            raise ModelError(f"ATMOTOY_THREADS must be a whole number above zero; got {shown(chosen)}.")
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_for(axes: Axes) -> int:
    large = len(axes) > 1 and math.prod(shape_of(axes)) >= _FEWEST_CELLS
    return min(available_cores(), axes[0].size) if large else 1


def divided(stage: Callable[..., None], pool: ThreadPoolExecutor, parts: int) -> Callable[..., None]:
    """A stage that does one part itself, and the others in the pool."""

    def run_parts(*arguments: Any) -> None:
        others = [pool.submit(stage, *arguments[:-2], part, parts) for part in range(1, parts)]
        try:
            stage(*arguments[:-2], 0, parts)
        finally:
            wait(others)
        for other in others:
            other.result()

    return run_parts
