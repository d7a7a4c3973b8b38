"""`--set KEY=VALUE`: a change to a config, made before it is checked."""

from collections.abc import Collection
from typing import Any

from soccp_cli.base.errors import InputError, suggestion
from soccp_cli.base.options import canonical
from soccp_cli.results.document import Document, Place, folded, parse

# The key that a bare name stands for, so that `merit: kk` can be given a `merit.lam`.
_NAMED_BY = {"problem": "generator", "stop": "rule", "line_search": "rule"}


def override(document: Document, setting: str, top_level: Collection[str]) -> None:
    """Set a dotted key. One that does not begin with a `top_level` key goes into `sweep`."""
    origin = f"--set {setting}"
    key, equals, source = setting.partition("=")
    steps = [step.strip() for step in key.split(".")]
    if not equals or not all(steps):
        raise InputError(f"{origin}: must be KEY=VALUE, as in --set stop.tol=1e-6")
    try:
        # A pattern such as *.cbf would be an alias to YAML, and here there is no anchor to mean.
        value = source if source.startswith("*") else parse(source, "", tuple(steps))[0]
    except InputError as error:
        raise InputError(f"{origin}:{str(error).split(':', 2)[2]}") from None

    cases = _get(document.data, "cases")
    for case in cases if isinstance(cases, list) else [cases]:
        if shadow := _same_key(case, steps):
            raise InputError(f"{origin}: the cases set {shadow}; use --set 'cases=[...]' instead")
    swept = _same_key(_get(document.data, "sweep"), steps)
    if swept or canonical(steps[0]) not in top_level:
        steps = ["sweep", swept or ".".join(steps)]
    elif canonical(steps[0]) == "sweep" and len(steps) > 1:
        steps = ["sweep", _same_key(_get(document.data, "sweep"), steps[1:]) or ".".join(steps[1:])]
    elif canonical(steps[0]) == "cases" and len(steps) > 2:
        steps = [*steps[:2], ".".join(steps[2:])]
    elif canonical(steps[0]) == "solvers" and len(steps) > 1:
        _label_solvers(document)

    place, kept = folded(tuple(steps)), document.origins
    document.origins = {at: line for at, line in kept.items() if at[: len(place)] != place}
    _put(document, steps, value, origin)
    document.origins[place] = origin


def _get(mapping: dict[str, Any], key: str) -> Any:
    return mapping.get(_spelling(mapping, key))


def _spelling(mapping: dict[str, Any], key: str) -> str:
    return next((known for known in mapping if canonical(known) == canonical(key)), key)


def _same_key(mapping: Any, steps: list[str]) -> str | None:
    """The key of a case or a sweep that names the same option, by a longer or a shorter path."""
    if not isinstance(mapping, dict) or canonical(steps[0]) in ("cases", "sweep"):
        return None
    path = folded(tuple(steps))
    for key in mapping:
        other = folded(tuple(key.split(".")))
        if path[0] == "solvers" and len(other) == 1 and other[0] in ("scale", "start"):
            continue  # a solver's own setting wins over these
        shorter, longer = sorted((path, other), key=len)
        if longer[-len(shorter) :] == shorter and other != ("label",):
            return key
    return None


def _label_solvers(document: Document) -> None:
    """Turn a name or a list of names into a mapping, which can take options."""
    solvers = _get(document.data, "solvers")
    names = solvers if isinstance(solvers, list) else [solvers or "auto"]
    if all(isinstance(name, str) for name in names):
        document.data[_spelling(document.data, "solvers")] = dict.fromkeys(names)


def _put(document: Document, steps: list[str], value: Any, origin: str) -> None:
    inside: Any = document.data
    for depth, step in enumerate(steps):
        at: str | int
        if isinstance(inside, list):
            if not (step.isdecimal() and int(step) < len(inside)):
                name, choices = ".".join(steps[:depth]), map(str, range(len(inside)))
                raise InputError(f"{origin}: {name} is a list; {suggestion(step, choices)}")
            at = int(step)
        else:
            at = _spelling(inside, step)
            inside.setdefault(at, None)
        if depth == len(steps) - 1:
            inside[at] = value
            return
        if isinstance(inside[at], str):
            inside[at] = {_NAMED_BY.get(canonical(step), "name"): inside[at]}
        elif not isinstance(inside[at], dict | list):
            inside[at] = {}
        passed: Place = folded(tuple(steps[: depth + 1]))
        document.origins.setdefault(passed, origin)
        inside = inside[at]
