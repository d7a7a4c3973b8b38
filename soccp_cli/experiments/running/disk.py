"""Writes that leave a file whole, whenever the process is killed or the disk fills up."""

import errno
import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from soccp_cli.base.atomic import DRAFTS, replace
from soccp_cli.base.errors import InputError
from soccp_cli.results.folder import LOCK

_SYNC_SECONDS = 5.0
_ADVICE = "the finished rows are kept, and the same command continues with the rest"


def renew(path: Path, content: str | bytes) -> None:
    """Replace a file of the results, unless it has this content already."""
    data = content.encode() if isinstance(content, str) else content
    if not (path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data):
        try:
            replace(path, data)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; {_ADVICE}") from None


class Log:
    """A file that grows by whole lines."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = path.open("ab", buffering=0)
        self._synced = time.monotonic()

    def append(self, lines: str) -> None:
        data, size = lines.encode(), self._file.tell()
        try:
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError:
            with _naming(self._path):
                self._file.truncate(size)
                raise

    def close(self) -> None:
        self._file.close()


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); {_ADVICE}") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Refuse a folder that another run is writing to. The system frees it when that run ends."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / LOCK
    while True:
        with path.open("ab") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                advice = "wait for it to end, or choose another --out"
                raise InputError(f"{folder}: another run is writing here; {advice}") from None
            except OSError as error:  # some cluster file systems have no locks
                if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP):
                    raise
            if not _is_current(path, file.fileno()):
                continue  # the run that held it has just removed this file
            try:
                for draft in folder.glob(DRAFTS):
                    draft.unlink()
                yield
            finally:
                path.unlink(missing_ok=True)
            return


def _is_current(path: Path, descriptor: int) -> bool:
    with suppress(FileNotFoundError):
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    return False
