"""Parts that are chosen by name: solvers, merits, line searches and generators."""

import pkgutil
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any, ClassVar, Self, TypeVar

from soccp_cli.base.errors import InputError, OptionError, suggestion
from soccp_cli.base.options import Options, canonical

ENTRY_POINT_GROUP = "soccp.plugins"


class Registry:
    """The classes of one kind. Built-in ones are found by importing the modules of `package`."""

    def __init__(self, kind: str, package: str, key: str = "name") -> None:
        self.kind = kind
        self.key = key  # the key that names the part in a mapping of its options
        self._package = package
        self._classes: dict[str, Any] = {}

    def add(self, name: str, part: type) -> None:
        if part.__module__.partition(".")[0] != self._package.partition(".")[0]:
            self._load_built_ins()  # so that a clash is the plug-in's error, not a built-in's
        known = self._classes.get(canonical(name), part)
        # The same class may come again, when its file is loaded a second time.
        if (known.__module__, known.__qualname__) != (part.__module__, part.__qualname__):
            raise InputError(f"the {self.kind} name {name!r} is already taken; choose another")
        self._classes[canonical(name)] = part

    def get(self, name: object) -> Any:
        found = self._find_built_in(canonical(name))
        if found is None:
            known = self.all()
            found = self._classes.get(canonical(name))
            if found is None:
                reason = f"{name!r} is not a known {self.kind}; {suggestion(name, known)}"
                raise OptionError((), reason)
        return found

    def all(self) -> dict[str, Any]:
        """Every class of this kind by name, those of installed plug-ins included."""
        self._load_built_ins()
        _load_entry_points()
        return {part.name: part for _, part in sorted(self._classes.items())}

    def _load_built_ins(self) -> None:
        for module in _modules(self._package):
            import_module(module)

    def _find_built_in(self, key: str) -> Any:
        """A file named after the part is imported alone, which spares importing all the others."""
        if key not in self._classes:
            for module in _modules(self._package):
                if module.endswith(f".{key}"):
                    import_module(module)
        return self._classes.get(key)


@cache
def _modules(package: str) -> list[str]:
    folders = import_module(package).__path__
    return [module.name for module in pkgutil.walk_packages(folders, f"{package}.")]


@cache
def _load_entry_points() -> None:
    for point in entry_points(group=ENTRY_POINT_GROUP):
        try:
            point.load()
        except Exception as error:
            reason = f"{type(error).__name__}: {error}"
            raise InputError(f"the installed plug-in {point.value} fails: {reason}") from error


class Part(Options):
    """Options with a registered name. Each kind of part is a subclass with its own registry."""

    registry: ClassVar[Registry]
    name: ClassVar[str]

    @classmethod
    def read(cls, value: Any, default: Any = None) -> Self:
        """Build a part from its name, or from a mapping of its name and options.

        `default` supplies the name where none is given, and those of its explicitly set options
        that the named class shares.
        """
        if isinstance(value, cls):
            return value
        key = cls.registry.key
        if not isinstance(value, str | Mapping):
            raise OptionError((), f"must be the name of a {cls.registry.kind}, not {value!r}")
        given = {key: value} if isinstance(value, str) else {str(k): v for k, v in value.items()}
        spelt = {canonical(name): name for name in given}
        inherits = isinstance(default, Part)
        if key in spelt:
            chosen = cls.registry.get(given.pop(spelt[key]))
        elif inherits:
            chosen = type(default)
        else:
            raise OptionError((key,), "is required")
        if inherits:
            shared = default.model_fields_set & chosen.model_fields.keys()
            given |= {name: getattr(default, name) for name in shared - spelt.keys()}
        return chosen(**given)

    def describe(self) -> dict[str, Any]:
        return {self.registry.key: self.name, **super().describe()}


PartClass = TypeVar("PartClass", bound=type[Part])


def register(name: str) -> Callable[[PartClass], PartClass]:
    """Class decorator: offer a solver, merit, line search or generator under `name`."""
    if not isinstance(name, str):
        raise InputError('register needs a name, as in @register("my-method")')

    def add(part: PartClass) -> PartClass:
        if not (isinstance(part, type) and issubclass(part, Part)):
            raise InputError(f"{name} must be a subclass of Solver, Merit, LineSearch or Generator")
        part.name = name
        part.registry.add(name, part)
        return part

    return add
