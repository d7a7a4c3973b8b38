"""The code outside this library that a solver or a generator rests on."""

import ast
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from soccp_cli.base.options import Options, canonical
from soccp_cli.base.registry import Part
from soccp_cli.experiments.planning.environment import digest, digest_files, package_version

_LIBRARY = "soccp_cli"
_CODE = (".py", ".so")


class Provenance:
    """Digests for the parts of one plan, so that editing a plug-in reruns only its own rows."""

    def __init__(self, plugins: Sequence[Any]) -> None:
        self._named = {
            canonical(part.name): module.__name__
            for module in plugins
            for part in vars(module).values()
            if isinstance(part, type) and issubclass(part, Part) and "name" in vars(part)
            if part.__module__ == module.__name__
        }
        self._digests: dict[type, list[str | None]] = {}

    def of(self, options: Options) -> list[str | None]:
        """A digest for each plug-in or peer among these options and those nested in them."""
        return [item for part in _parts(options) for item in self._of_class(type(part))]

    def _of_class(self, kind: type[Part]) -> list[str | None]:
        if kind not in self._digests:
            bases = (base.__module__ for base in kind.__mro__ if issubclass(base, Part))
            modules = dict.fromkeys(name for name in bases if name.split(".")[0] != _LIBRARY)
            self._digests[kind] = [self._of_module(name) for name in modules]
            if kind.__module__.startswith(f"{_LIBRARY}.methods.peers."):
                self._digests[kind].append(package_version(kind.name))
        return self._digests[kind]

    def _of_module(self, name: str) -> str:
        """Follows imports to the files beside it, and quoted names to their plug-ins."""
        pending, files, packages = _module_files(name), {}, set()
        for file in pending:
            if file in files:
                continue
            files[file] = digest_files([file])
            imports, words = _mentions(file)
            for other in sorted(imports - {_LIBRARY, *sys.stdlib_module_names}):
                beside = _neighbours(file, other)
                pending += beside
                packages |= set() if beside else {other}
            for word in sorted(words & self._named.keys()):
                pending += _module_files(self._named[word])
        return digest(sorted(files.values()), {p: package_version(p) for p in packages})


def _parts(value: Any) -> Iterator[Part]:
    if isinstance(value, Part):
        yield value
    if isinstance(value, Options):
        value = [item for _, item in value]
    for item in value if isinstance(value, list | tuple) else ():
        if isinstance(item, Options | list | tuple):
            yield from _parts(item)


def _module_files(name: str) -> list[Path]:
    """A module's file, or all the code of the package that it belongs to."""
    top = sys.modules[name.split(".")[0]]
    if hasattr(top, "__path__"):
        return [file for folder in top.__path__ for file in _code_in(Path(folder))]
    return [Path(top.__file__)] if getattr(top, "__file__", None) and top.__file__ else []


def _code_in(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.suffix in _CODE)


def _neighbours(file: Path, name: str) -> list[Path]:
    if file.parent == Path(sysconfig.get_path("purelib")):
        return []  # an installed package, which its version stands for
    modules = sorted(other for other in file.parent.glob(f"{name}.*") if other.suffix in _CODE)
    return modules + _code_in(file.parent / name)


def _mentions(file: Path) -> tuple[set[str], set[str]]:
    """The top-level modules that a file imports, in functions too, and its quoted words."""
    imports: set[str] = set()
    words: set[str] = set()
    try:
        tree = ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):  # compiled code, or a file that nothing imports
        return imports, words
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports |= {alias.name.split(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            imports.add(node.module.split(".")[0])
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            words.add(canonical(node.value))
    return imports, words
