"""matplotlib figures in the product's style, without pyplot and its global state."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from cpjsp.instances.files import atomic_output, check_output
from cpjsp.report import palette
from cpjsp.report.suffixes import CHART_SUFFIXES

# For the names that matplotlib's own font has no letters for.
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "WenQuanYi Zen Hei",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
)

_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # $x$ in a name is text
    "svg.fonttype": "none",
    "font.size": 9,
    "text.color": palette.INK,
    "axes.edgecolor": palette.MUTED,
    "axes.labelcolor": palette.MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 12),
    "grid.color": palette.GRID,
    "grid.linewidth": 0.6,
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
    "hatch.linewidth": 0.8,
    "legend.frameon": False,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.1,
    "savefig.dpi": 150,
}


@contextmanager
def styled_figure(size: tuple[float, float]) -> Iterator[Figure]:
    """A figure of `size` inches. Save it inside the block, where the style holds."""
    installed = set(font_manager.get_font_names())
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif"]
    with matplotlib.style.context(["default", _STYLE | {"font.family": fonts}]):
        figure = Figure(size, layout="constrained")
        FigureCanvasAgg(figure)
        yield figure


@contextmanager
def drawing(path: Path, size: tuple[float, float]) -> Iterator[Figure]:
    """A figure that is saved, in the format that the path's extension names, when the block ends."""
    check_output(path, CHART_SUFFIXES)
    kind = path.suffix.lower().removeprefix(".")
    with styled_figure(size) as figure, warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        yield figure
        with atomic_output(path) as temporary:
            figure.savefig(temporary, format=kind)
    if kind != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        logging.getLogger("cpjsp").warning(
            "No installed font has all letters of the names; try .svg or .html."
        )
