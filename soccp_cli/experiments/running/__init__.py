"""From tasks to stored rows: the worker processes, the cluster and the writing of the folder."""

from soccp_cli.base.errors import InputError

try:
    import fcntl  # noqa: F401
except ImportError:
    raise InputError(
        "`soccp run` needs a POSIX system such as Linux or macOS; on Windows, use WSL"
    ) from None
