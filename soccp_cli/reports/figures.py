"""Plots as PDF, SVG or PNG. Lines differ in dashes and markers too, so no reading needs colour."""

import io
import re
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    NullFormatter,
    NullLocator,
    PercentFormatter,
)

from soccp_cli.base.atomic import replace
from soccp_cli.reports.cells import write_number
from soccp_cli.reports.curves import Curve, Plot

# Okabe and Ito's palette, without its yellow. The three lengths are coprime: 210 lines differ.
_COLOURS = ("#0072B2", "#D55E00", "#000000", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = ("o", "s", "^", "D", "v", "P")
_STYLE: Any = {
    "text.parse_math": False,  # a label such as $x$ is text
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.9",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "soccp",
}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_LOG_FROM = 20.0  # the ratio of largest to least at which an axis turns logarithmic
_MOST_TICKS = 12
_CHARACTERS_ACROSS = 40


def render(plot: Plot, file_format: str, captioned: bool = True) -> bytes:
    """The image. Unless it is `captioned`, its title and note are left to the page that has it."""
    # A glyph that the font lacks is drawn as a box, which needs no warning.
    with mpl.rc_context(), warnings.catch_warnings(action="ignore", category=UserWarning):
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        figure = Figure(figsize=(5.6, 3.5))
        axes = figure.subplots()
        _draw(axes, plot)
        if captioned:
            axes.set_title(textwrap.fill(plot.title, 64), loc="left", fontsize=10)
            note = textwrap.fill(plot.note, 84)
            axes.annotate(
                note, (0, 0), (0, -36), "axes fraction", "offset points", va="top", size=7.5
            )
        out = io.BytesIO()
        figure.savefig(
            out, format=file_format, dpi=200, bbox_inches="tight", metadata=_UNDATED[file_format]
        )
    return out.getvalue()


def save_figures(plots: Sequence[tuple[str, Plot]], folder: Path, file_format: str) -> list[Path]:
    """A file for each plot that has a line, named after its experiment and its title."""
    folder.mkdir(parents=True, exist_ok=True)
    paths: list[Path] = []
    for experiment, plot in plots:
        if not plot.curves:
            continue
        stem = "-".join(re.findall(r"[^\W_]+", f"{experiment} {plot.title.lower()}"))[:80]
        names = (f"{stem}{f'-{n}' if n > 1 else ''}.{file_format}" for n in count(1))
        paths.append(next(folder / name for name in names if folder / name not in paths))
        replace(paths[-1], render(plot, file_format))
    return paths


def _draw(axes: Axes, plot: Plot) -> None:
    labels = list(dict.fromkeys(curve.label for curve in plot.curves))
    _set_axes(axes, plot)
    for curve in plot.curves:
        _draw_curve(axes, plot, curve, labels.index(curve.label), len(labels))
    if any(labels):
        handles = [Line2D([], [], **_style(index)) for index in range(len(labels))]
        texts = [textwrap.fill(label, 32) for label in labels]
        axes.legend(
            handles, texts, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False,
            handlelength=3.5, ncols=1 + len(labels) // 18,
        )  # fmt: skip


def _style(index: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4.5,
        "markerfacecolor": "white" if index % 2 else None,
        "linewidth": 1.3,
    }


def _draw_curve(axes: Axes, plot: Plot, curve: Curve, index: int, total: int) -> None:
    style, x, y = _style(index), curve.x, curve.y
    phase = (index + 0.5) / total  # staggers the markers of lines that coincide
    if plot.kind == "profile":
        right = axes.get_xlim()[1]
        marked = right ** ((np.arange(5) + phase) / 5)
        marker = style.pop("marker")
        axes.step(np.append(x, right), np.append(y, y[-1]), where="post", **style)
        heights = y[np.searchsorted(x, marked, side="right") - 1]
        axes.plot(marked, heights, marker=marker, **style)[0].set_linestyle("")
    elif plot.kind == "convergence":
        axes.plot(x, y, markevery=(0.15 * phase, 0.15) if len(x) > 15 else 1, **style)
    else:
        axes.plot(x, y, **style)
    if curve.band is not None:
        axes.fill_between(x, *curve.band, color=style["color"], alpha=0.15, linewidth=0)
    if curve.failed is not None:
        axes.plot(x[curve.failed], y[curve.failed], "x", color="black", markersize=10, zorder=3)


def _set_axes(axes: Axes, plot: Plot) -> None:
    x = np.concatenate([curve.x for curve in plot.curves])
    y = np.concatenate([curve.y for curve in plot.curves])
    if plot.kind == "profile":
        axes.set_xscale("log", base=2 if x.max() < 100 else 10)
        axes.set(xlim=(1, max(2.0, x.max() ** 1.08)), ylim=(-0.02, 1.02))
    elif plot.kind == "convergence":
        lengths = np.array([curve.x[-1] for curve in plot.curves])
        axes.set_xscale("log" if _is_wide(lengths[lengths > 0]) else "linear")
        axes.set_yscale("log" if (y > 0).any() else "linear")
    else:
        axes.set_xscale("log" if _is_wide(x) else "linear")
        axes.set_yscale("log" if _is_wide(y[np.isfinite(y)]) else "linear")
    for axis in (axes.xaxis, axes.yaxis):
        # The default labels of a logarithmic axis are formulas, which are switched off.
        axis.set_major_formatter(FuncFormatter(lambda value, _: write_number(value, ".6g")))
        axis.set_minor_formatter(NullFormatter())
    if axes.get_yscale() == "log":
        axes.yaxis.set_major_locator(LogLocator(numticks=9))
        if not _is_wide(y[y > 0], 300):
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if plot.kind == "profile":
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    if plot.ticks and len(plot.ticks) <= _MOST_TICKS:
        _set_ticks(axes, plot.ticks)
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label)


def _set_ticks(axes: Axes, ticks: Mapping[float, str]) -> None:
    """A tick at each swept value. If their labels would run into each other, they are slanted."""
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.xaxis.set_minor_locator(NullLocator())
    places = np.log(list(ticks)) if axes.get_xscale() == "log" else np.array(list(ticks))
    lengths = np.array(list(map(len, ticks.values())))
    needed = (lengths[:-1] + lengths[1:]) / 2 * np.ptp(places) / _CHARACTERS_ACROSS
    if (np.diff(places) < needed).any():
        for label in axes.get_xticklabels():
            label.set(rotation=45, horizontalalignment="right", rotation_mode="anchor")


def _is_wide(values: Any, factor: float = _LOG_FROM) -> bool:
    return bool(len(values) and values.min() > 0 and values.max() >= factor * values.min())
