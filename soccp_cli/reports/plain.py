"""Grids as text, Markdown and CSV."""

import re
import textwrap

from rich.cells import cell_len
from tabulate import tabulate

from soccp_cli.reports.cells import Cell, one_line
from soccp_cli.reports.grid import GAP, Column, Grid, span
from soccp_cli.results import cells as sheet

_NOTE_WIDTH = 100
# An underscore inside a word means nothing to Markdown, and column names are full of them.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_])")
_BLOCK_OPENING = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+]))(.)")


def as_text(grid: Grid, width: int = 120) -> str:
    """A table wider than `width` is cut into parts."""
    parts = ["\n".join(_lines(part)) for part in grid.parts(width) if part.columns]
    notes = [
        textwrap.fill(note, min(width, _NOTE_WIDTH), subsequent_indent="  ") for note in grid.notes
    ]
    return "\n".join(filter(None, [grid.title, "\n\n".join(parts), *notes])) + "\n"


def _lines(grid: Grid) -> list[str]:
    gap = " " * GAP
    groups, rules, columns = [], [], []
    for group, members in grid.groups:
        spare = max(0, cell_len(group) - span(members))
        width = span(members) + spare
        groups.append(" " * ((width - cell_len(group)) // 2) + group)
        groups[-1] += " " * (width - cell_len(groups[-1]))
        rules.append(("-" if group else " ") * width)
        columns += [_aligned(c, c.width + (0 if i else spare)) for i, c in enumerate(members)]
    labels, *rows = (gap.join(row) for row in zip(*columns, strict=True))
    rule = "-" * cell_len(labels)
    if grid.summaries:
        rows.insert(-grid.summaries, rule)
    head = [gap.join(groups), gap.join(rules)] if grid.is_grouped else []
    return [line.rstrip() for line in (rule, *head, labels, rule, *rows, rule)]


def _aligned(column: Column, width: int) -> list[str]:
    """The heading and the cells at one width, with the figures in line whatever follows them."""
    lines = []
    for cell in (Cell(column.label), *column.cells):
        pad = " " * (width - column.margin - cell_len(cell.text))
        suffix = f" {cell.suffix}" if cell.suffix else ""
        text = cell.text + pad if column.is_text else pad + cell.text
        lines.append(text + suffix + " " * (column.margin - cell_len(suffix)))
    return lines


def escape_markdown(text: str) -> str:
    escaped = _MARKDOWN.sub(r"\\\g<0>", one_line(text))
    return escaped.replace(r"\<", "&lt;").replace(r"\>", "&gt;")


def list_item(text: str) -> str:
    """Escaped text after a bullet, where "1." or "---" would open a list or draw a rule."""
    return "- " + _BLOCK_OPENING.sub(r"\1\\\2", escape_markdown(text))


def as_markdown(grid: Grid) -> str:
    grid = grid.folded()
    blocks = [f"**{escape_markdown(grid.title)}**"]
    if grid.columns:
        table = tabulate(
            [[escape_markdown(str(cell)) for cell in row] for row in grid.rows],
            headers=[escape_markdown(column.name) for column in grid.columns],
            colalign=["left" if column.is_text else "right" for column in grid.columns],
            tablefmt="pipe",
            disable_numparse=True,
        )
        blocks.append(table)
    if grid.notes:
        blocks.append("\n".join(map(list_item, grid.notes)))
    return "\n\n".join(blocks) + "\n"


def as_csv(grid: Grid) -> str:
    """One header row, figures at full precision, and statuses and remarks in words."""
    columns: list[list[float | str]] = [["Table", *[grid.title] * len(grid.rows)]]
    for column in grid.columns:
        columns.append([column.name, *(cell.datum for cell in column.cells)])
        if any(cell.remark for cell in column.cells):
            columns.append([f"{column.name} (remark)", *(cell.remark for cell in column.cells)])
    return "".join(sheet.line(map(sheet.cell, row)) for row in zip(*columns, strict=True))
