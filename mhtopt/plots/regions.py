"""Rejection regions: how many a policy rejects, and where a classical method differs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mhtopt.arrays import Floats, Ints
from mhtopt.files import StrPath
from mhtopt.plots.canvas import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The colours of each set differ in lightness too, so they survive any colour blindness, and print.
_COUNTS = ("#FFFFFF", "#DDDDDD", "#AAAAAA", "#777777")
_FEWER_SAME_MORE = ("#E69F00", "#FFFFFF", "#0072B2")


class Slice(NamedTuple):
    """Numbers of rejections on a grid (second p-value, first p-value), at one third p-value."""

    third: float | None
    policy: Ints
    rival: Ints


def draw_regions(
    axis: Floats, slices: Sequence[Slice], names: tuple[str, str], title: str, path: StrPath
) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    flat = len(slices) == 1
    policy, rival = names
    with canvas(title, (9, 5.5) if flat else (9.6, 7.8), path) as figure:
        grid = figure.subplots(*((1, 2) if flat else (2, len(slices))), sharex=True, sharey=True)
        for (regions, differences), cut in zip(grid.reshape(2, -1).T, slices, strict=True):
            _fill(regions, axis, cut.policy, _COUNTS, "Regions", cut.third)
            _outline(regions, axis, cut.rival)
            sign = np.sign(cut.policy - cut.rival) + 1
            _fill(differences, axis, sign, _FEWER_SAME_MORE, "Differences", cut.third)
        labels = {
            colour: f"{policy} rejects {count or 'none'}"
            for count, colour in enumerate(_COUNTS[: 3 if flat else 4])
        }
        labels[_FEWER_SAME_MORE[2]] = f"{policy} rejects more"
        labels[_FEWER_SAME_MORE[0]] = f"{rival} rejects more"
        patches = [
            Patch(fc=colour, ec="black", lw=0.5, label=text) for colour, text in labels.items()
        ]
        line = Line2D([], [], color="black", lw=1.2, ls="--", label=f"edges of {rival}'s regions")
        handles = [*patches[:-2], line, *patches[-2:]]
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)


def _fill(
    axes: Axes, axis: Floats, values: Ints, colours: Sequence[str], title: str, third: float | None
) -> None:
    axes.contourf(axis, axis, values, levels=np.arange(len(colours) + 1) - 0.5, colors=colours)
    axes.set(xscale="log", yscale="log", xlabel="$p_1$", ylabel="$p_2$")
    for each in (axes.xaxis, axes.yaxis):
        each.set_major_formatter("{x:g}")
    axes.set_title(title if third is None else f"{title} at $p_3$ = {third:g}", fontsize=10)
    axes.label_outer()


def _outline(axes: Axes, axis: Floats, counts: Ints) -> None:
    levels = np.arange(counts.min(), counts.max()) + 0.5
    if levels.size:
        axes.contour(axis, axis, counts, levels, colors="black", linewidths=1.2, linestyles="--")
