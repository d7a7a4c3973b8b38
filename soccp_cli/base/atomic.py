"""Writing a file so that it has its old content or its new, whatever happens on the way."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

DRAFTS = ".soccp-*.draft"
"""The names of unfinished files, which only a killed process leaves behind."""


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete and on the disk.

    A symbolic link is followed, and permissions are kept. A device or a pipe, such as /dev/stdout,
    is written directly. An `OSError` names `path`.
    """
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as file:
                yield file
        else:
            with _draft(Path(os.path.realpath(path))) as file:
                yield file
    except OSError as error:
        reason = f"cannot be written ({error.strerror or error})"
        raise OSError(error.errno, reason, str(path)) from None


def replace(path: Path, content: str | bytes) -> None:
    """Give a file new content, text as UTF-8, or leave it as it was and raise an `OSError`."""
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def _draft(target: Path) -> Iterator[BinaryIO]:
    with suppress(FileNotFoundError):  # a rename would take no notice of a read-only file
        os.close(os.open(target, os.O_WRONLY))
    draft = target.with_name(DRAFTS.replace("*", uuid4().hex))
    try:
        with draft.open("xb") as file:
            with suppress(OSError):  # there may be no old file, or no permissions on this disk
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
