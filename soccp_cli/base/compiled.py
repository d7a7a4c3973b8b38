"""The `kernel` decorator, and a clock that stands still while kernels compile."""

import hashlib
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from numba.core import event
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from soccp_cli\.([\w.]+) import", re.MULTILINE)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, reorder: bool = ..., inline: bool = ...) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, reorder: bool = False, inline: bool = False) -> Any:
    """Compile a function on first use, and keep the machine code on disk.

    `reorder` lets sums be reassociated, and so vectorised; NaN and inf keep their meaning. Leave it
    off where a formula is arranged to avoid cancellation. `inline` is for small per-block helpers.
    """
    if function is None:
        return partial(kernel, reorder=reorder, inline=inline)
    compiled = numba.njit(
        function,
        error_model="numpy",
        fastmath={"reassoc", "contract", "nsz"} if reorder else False,
        forceinline=inline,
        no_cfunc_wrapper=True,
    )
    # numba tries the install folder, then the user's cache folder. With neither, compile each time.
    with suppress(RuntimeError, OSError):
        compiled._cache = _SourceKeyedCache(function)
    return compiled


class _SourceKeyedCache(FunctionCache):  # type: ignore[misc]
    """numba's own stamp misses a change in a kernel that is called from another file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _digest(Path(function.__code__.co_filename))

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):  # a full disk costs the cache, not the solve
            super().save_overload(signature, compiled)


@cache
def _digest(path: Path) -> str:
    """A digest of a source file and of the kernel files that it imports, directly or not."""
    source = path.read_text(encoding="utf-8")
    digest = hashlib.sha256(source.encode())
    for module in _IMPORT.findall(source):
        other = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
        if other.is_file() and "@kernel" in other.read_text(encoding="utf-8"):
            digest.update(_digest(other).encode())
    return digest.hexdigest()


class _CompileTimer(event.Listener):  # type: ignore[misc]
    """Adds up the time that numba spends compiling kernels or loading them from disk."""

    def __init__(self) -> None:
        self.cpu = self.wall = 0.0
        self._depth = 0

    def on_start(self, _: object) -> None:
        if self._depth == 0:
            self._began = time.process_time(), time.perf_counter()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.cpu += time.process_time() - self._began[0]
            self.wall += time.perf_counter() - self._began[1]


_compiling = _CompileTimer()
event.register("numba:compiler_lock", _compiling)


def cpu_clock() -> float:
    """CPU seconds of this process, less those spent on compilation."""
    return time.process_time() - _compiling.cpu


def wall_clock() -> float:
    """Elapsed seconds, less those spent on compilation."""
    return time.perf_counter() - _compiling.wall
