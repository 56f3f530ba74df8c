"""Panels of curves, one curve a method."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mhtopt.files import StrPath
from mhtopt.plots.canvas import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours. Each method also has a marker of its own, so none rests on colour.
_LOOKS = {
    "optimal": ("#D55E00", "o", "-"),
    "robust": ("#0072B2", "s", "-"),
    "hommel": ("#000000", "^", "-"),
    "hochberg": ("#56B4E9", "v", "--"),
    "holm": ("#009E73", "D", "--"),
    "holm-sidak": ("#009E73", "+", ":"),
    "bonferroni": ("#777777", "x", "--"),
    "sidak": ("#777777", "1", ":"),
    "closed-stouffer": ("#CC79A7", "<", "-."),
    "closed-fisher": ("#E69F00", ">", "-."),
    "bh": ("#0072B2", "P", "-"),
    "by": ("#56B4E9", "*", ":"),
}
_POLICIES = ("optimal", "robust")
_MOST_MARKERS = 20
_LEGEND_COLUMNS = 5


class Panel(NamedTuple):
    """Each method's values along x, with None for a gap, and α along x for an error rate."""

    title: str
    curves: Mapping[str, Sequence[float | None]]
    alphas: Sequence[float] | None = None


def draw_curves(
    x: Sequence[float], label: str, panels: Sequence[Panel], title: str, path: StrPath
) -> None:
    rows, columns = (len(panels) + 1) // 2, min(len(panels), 2)
    with canvas(title, (9, 1.2 + 2.9 * rows), path) as figure:
        grid = figure.subplots(rows, columns, squeeze=False, sharex=True).ravel()
        for axes, panel in zip(grid, panels, strict=True):
            _draw_panel(axes, x, panel)
        for axes in grid[-columns:]:
            axes.set_xlabel(label)
        lines = {line.get_label(): line for axes in grid for line in axes.get_lines()}
        across = math.ceil(len(lines) / math.ceil(len(lines) / _LEGEND_COLUMNS))
        figure.legend(
            handles=list(lines.values()), loc="outside lower center", ncols=across, frameon=False
        )


def _draw_panel(axes: Axes, x: Sequence[float], panel: Panel) -> None:
    order = np.argsort(x)
    along = np.array(x)[order]
    for method, values in panel.curves.items():
        colour, marker, dashes = _LOOKS[method]
        policy = method in _POLICIES
        axes.plot(
            along,
            np.array(values, dtype=float)[order],
            label=method,
            color=colour,
            linestyle=dashes,
            linewidth=2.8 if policy else 1.1,
            marker=marker,
            markersize=6.5 if policy else 3.5,
            markevery=1 + len(x) // _MOST_MARKERS,
            zorder=2 if policy else 3,  # thin over thick, so that a tie shows both
        )
    if panel.alphas is not None:
        alphas = np.array(panel.alphas)[order]
        axes.plot(along, alphas, label="α", color="#BBBBBB", linewidth=8, zorder=1.6)
    # From zero and with room above, so that simulation noise does not pass for a difference.
    axes.set_ylim(0, min(1.12 * axes.dataLim.y1, 1.03) if axes.dataLim.y1 > 0 else 1)
    axes.locator_params(axis="x", integer=all(float(value).is_integer() for value in x))
    axes.set_title(panel.title, fontsize=10, fontweight="bold")
    axes.grid(color="#EBEBEB")
    axes.spines[["top", "right"]].set_visible(False)
