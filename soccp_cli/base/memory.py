"""How much memory this process may use."""

import math
import mmap
import os
from contextlib import suppress
from pathlib import Path


def physical_memory() -> float:
    """The bytes of this machine's memory or of this container's share, or inf if not known."""
    whole = math.inf
    with suppress(AttributeError, ValueError):
        whole = mmap.PAGESIZE * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError, ValueError):
        return min(whole, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return whole


def memory_limit() -> float:
    """The least of the physical memory and the caps of `ulimit -v` and `ulimit -d`, in bytes."""
    try:
        import resource
    except ImportError:
        return physical_memory()
    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min([physical_memory(), *(cap for cap in caps if cap != resource.RLIM_INFINITY)])
