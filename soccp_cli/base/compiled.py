"""The `kernel` decorator, and clocks that stand still while kernels compile."""

import gc
import hashlib
import re
import threading
import time
from _thread import _count as _other_threads  # threading.active_count() − 1, without its lock
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, ClassVar, TypeVar, overload
from weakref import WeakSet

import numba
from numba.core import event
from numba.core.options import DefaultOptions
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}
BORROWING = {"_nrt": False} if hasattr(DefaultOptions, "_nrt") else {}

_PACKAGE = Path(__file__).parent.parent
_COMPILED = re.compile(r"^@(kernel|record|portable|intrinsic)", re.MULTILINE)
_IMPORT = re.compile(r"^from soccp_cli\.([\w.]+) import (\w*)", re.MULTILINE)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, reorder: bool = ..., inline: bool = ..., borrows: bool = ...
) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None, /, *, reorder: bool = False, inline: bool = False, borrows: bool = False
) -> Any:
    """Compile a function on first use, and keep the machine code on disk.

    `reorder` lets sums be reassociated, and so vectorised; NaN and inf keep their meaning. Leave it
    off where a formula is arranged to avoid cancellation. `inline` is for a helper that only
    kernels call: it gets no entry from Python and no file of its own, and so compiles sooner.
    `borrows` is for a kernel that allocates nothing and returns no array: it then counts no
    references, which matters where it is given records with many arrays.
    """
    if function is None:
        return partial(kernel, reorder=reorder, inline=inline, borrows=borrows)
    options = OPTIONS | {"forceinline": inline} | (BORROWING if borrows else {})
    if reorder:
        options["fastmath"] = {"reassoc", "contract", "nsz"}
    if inline:
        return register_jitable(**options)(function)
    compiled = numba.njit(function, **options)
    # numba tries the install folder, then the user's cache folder. With neither, compile each time.
    with suppress(RuntimeError, OSError):
        compiled.enable_caching()
        with suppress(AttributeError):  # a numba with other private parts keeps its plain cache
            _improve(compiled._cache, _digest(Path(function.__code__.co_filename)))
    return compiled


def _improve(disk: Any, stamp: str) -> None:
    """Give numba's cache of one kernel our stamp, and let no fault of its files stop a solve.

    numba's own stamp misses a change in a kernel that is called from another file.
    """
    load, save, forget = disk.load_overload, disk.save_overload, disk.flush

    def load_if_whole(*arguments: Any) -> Any:
        with suppress(Exception):  # unpickling a damaged file can raise anything
            return load(*arguments)
        return None

    def save_if_possible(*arguments: Any) -> None:
        # A damaged index fails the first try. After a full disk, it may point to outdated code.
        for _ in range(2):
            with suppress(Exception):
                return save(*arguments)
            with suppress(OSError):
                forget()
        return None

    disk.load_overload, disk.save_overload = load_if_whole, save_if_possible
    if hasattr(disk._cache_file, "_source_stamp"):
        disk._cache_file._source_stamp = stamp


@cache
def _digest(path: Path) -> str:
    """A digest of a source file and of the kernel files that it imports, directly or not."""
    source = path.read_text(encoding="utf-8")
    digest = hashlib.sha256(source.encode())
    for module, name in _IMPORT.findall(source):
        place = _PACKAGE.joinpath(*module.split("."))
        other = (place / name if place.is_dir() else place).with_suffix(".py")
        if other.is_file() and _COMPILED.search(other.read_text(encoding="utf-8")):
            digest.update(_digest(other).encode())
    return digest.hexdigest()


class _CpuAccount:
    """The CPU time of one thread, with that of the BLAS threads wherever that is known to be its.

    The system counts by thread or by process, and all threads share BLAS's. So the time between two
    readings is the process's if no other thread reads an account, and otherwise the thread's alone.
    """

    living: ClassVar["WeakSet[_CpuAccount]"] = WeakSet()
    newest = object()  # changes whenever a thread joins, even if it has left again since

    def __init__(self) -> None:
        self._total = self._process = 0.0
        self._thread: float | None = None  # not read while the process has no other thread
        self._alone_since: object = None

    def read(self) -> float:
        process, last = time.process_time(), self._thread
        spent = process - self._process
        if last is not None or _other_threads():
            thread = time.thread_time()
            if self not in self.living:
                self.living.add(self)
                _CpuAccount.newest = object()
            if last is not None and self._alone_since is not self.newest:
                spent = thread - last
            self._alone_since = self.newest if len(self.living) == 1 else None
            self._thread = thread if _other_threads() else None
        self._process = process
        self._total += spent
        return self._total


class _Clocks(threading.local):
    """A thread's account, and the time that it has spent compiling kernels or loading them."""

    def __init__(self) -> None:
        self.account = _CpuAccount()
        self.compiling_cpu = self.compiling_wall = 0.0
        self.depth = 0
        self.began = 0.0, 0.0


class _CompileTimer(event.Listener):  # type: ignore[misc]
    """numba calls this in the thread that compiles, or that waits for its turn to."""

    def on_start(self, _: object) -> None:
        if _clocks.depth == 0:
            _clocks.began = _clocks.account.read(), time.perf_counter()
        _clocks.depth += 1

    def on_end(self, _: object) -> None:
        _clocks.depth -= 1
        if _clocks.depth == 0:
            _clocks.compiling_cpu += _clocks.account.read() - _clocks.began[0]
            _clocks.compiling_wall += time.perf_counter() - _clocks.began[1]


_clocks = _Clocks()
event.register("numba:compiler_lock", _CompileTimer())


def _is_ours(news: Any) -> bool:
    return str(news.data["dispatcher"].py_func.__module__).startswith("soccp_cli.")


class _CollectionPause(event.Listener):  # type: ignore[misc]
    """Garbage collections would take a sixth of a kernel's compilation. numba's lock is held."""

    _outermost: Any = None

    def on_start(self, news: Any) -> None:
        if self._outermost is None and gc.isenabled() and _is_ours(news):
            self._outermost = news.data
            gc.disable()

    def on_end(self, news: Any) -> None:
        if news.data is self._outermost:
            self._outermost = None
            gc.enable()


event.register("numba:compile", _CollectionPause())


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce = announce

    def on_start(self, news: Any) -> None:
        function = news.data["dispatcher"].py_func
        if _is_ours(news):
            self._announce(f"{function.__module__}.{function.__qualname__}")

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing(announce: Callable[[str], None]) -> Iterator[None]:
    """Meanwhile, call `announce` with the name of each kernel that is not on disk and compiles."""
    with event.install_listener("numba:compile", _Announcer(announce)):
        yield


def cpu_clock() -> float:
    """CPU seconds of the calling thread, less those spent on compilation.

    BLAS's threads count too, unless another living thread uses kernels or these clocks.
    """
    return _clocks.account.read() - _clocks.compiling_cpu


def wall_clock() -> float:
    """Elapsed seconds, less those that the calling thread has spent on compilation."""
    return time.perf_counter() - _clocks.compiling_wall
