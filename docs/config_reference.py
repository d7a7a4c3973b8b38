"""Rewrite configs/schema.json, and the reference in docs/config.md that is made from it."""

import json
from pathlib import Path

from soccp_cli.experiments.catalogue import spelt
from soccp_cli.experiments.schema import json_schema

ROOT = Path(__file__).resolve().parent.parent
MARK = "<!-- Made by docs/config_reference.py, from here to the end. -->"
BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
SHARED = ("Start", "Stop", "Entry", "Files", "Cones")
LAYOUTS_FIRST = ("Table", "Claim", "Figure", "Key", "Quantity", "Value", "Summary")


def limits(key):
    if {"type": "null"} in key.get("anyOf", ()) and len(key["anyOf"]) == 2:
        key = key["anyOf"][0]
    if "enum" in key:
        return ", ".join(f"`{choice}`" for choice in key["enum"])
    return ", ".join(f"{sign} {key[word]:g}" for word, sign in BOUNDS.items() if word in key)


def rows(keys, absent="required"):
    yield from ("", "| Key | Default | Meaning |", "|---|---|---|")
    for name, key in keys.items():
        default = f"`{spelt(key['default'])}`" if "default" in key else absent
        meaning = key["description"].replace("|", "\\|")
        allowed = f" ({limits(key)})" if limits(key) else ""
        yield f"| `{name}` | {default} | {meaning}{allowed} |"


def sections(definitions, level):
    """A table for each. One that has all the keys of an earlier one lists only the others."""
    shown = {}
    for name, definition in definitions.items():
        keys = {key: about for key, about in definition["properties"].items() if about is not True}
        within = [title for title, other in shown.items() if other.items() <= keys.items()]
        base = max(within, key=lambda title: len(shown[title]), default=None)
        own = {key: about for key, about in keys.items() if key not in shown.get(base, {})}
        words = [definition.get("description"), base and f"It has the keys of {base}."]
        yield from ("", f"{'#' * level} {definition['title']}")
        if any(words):
            yield from ("", " ".join(filter(None, words)))
        if own:
            yield from rows(own, "" if name == "Entry" else "required")
        if len(own) > 1:
            shown[f"`{definition['title']}`"] = keys


def reference(schema):
    """All but the registered parts, whose titles are not their keys: `soccp list` shows those."""
    tables = {name: item for name, item in schema["$defs"].items() if item.get("title") == name}
    tables["Entry"] = tables["Entry"] | {"title": "A solver's entry"}
    yield from ("## Top level", *rows(schema["properties"]))
    yield from sections({name: tables.pop(name) for name in SHARED}, 2)
    layouts = {name: tables[name] for name in LAYOUTS_FIRST} | tables
    yield from ("", "## Tables, claims and figures", *sections(layouts, 3))


def contents():
    """What each of the two files should hold."""
    schema, page = json_schema(), ROOT / "docs" / "config.md"
    prose = page.read_text(encoding="utf-8").split(MARK)[0]
    return {
        ROOT / "configs" / "schema.json": json.dumps(schema, indent=1, ensure_ascii=False) + "\n",
        page: prose + "\n".join([MARK, "", *reference(schema), ""]),
    }


if __name__ == "__main__":
    for path, text in contents().items():
        path.write_text(text, encoding="utf-8")
