"""How much memory a run may take."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path

from atmotoy.core.errors import ModelError

_ALWAYS_FITS = 1e7  # bytes; looking up the limits would take longer than a small solution


def require_memory(needed: float, what: str, cure: str) -> None:
    if needed > _ALWAYS_FITS and needed > (free := available_memory()):
        raise ModelError(f"{what} needs {needed / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB is available. {cure}")


def available_memory() -> float:
    """In bytes: the least of what the system, a container or batch job, and ``ulimit`` allow. Infinite if unknown."""
    limits = [float("inf")]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError):
        limits += [1024 * int(kb) for kb in re.findall(r"MemAvailable:\s+(\d+)", Path("/proc/meminfo").read_text())]
    with suppress(OSError):
        for controller, group in re.findall(r"^\d+:(|memory):(/.*)$", Path("/proc/self/cgroup").read_text(), re.M):
            for folder in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):
                    name = "memory.limit_in_bytes" if controller else "memory.max"
                    limits.append(int(Path(f"/sys/fs/cgroup/{controller}{folder}", name).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)
