"""Writes rows of cells as text, CSV, Markdown or LaTeX."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence

from cpjsp.core.errors import InputError
from cpjsp.instances.tables.sheets import FORMULA_LIKE

Cell = str | int | float | None
Rows = Sequence[Sequence[Cell]]  # the first holds the headings

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "–": "--",
} | {sign: f"\\{sign}" for sign in "&%$#_{}"}


def styled(rows: Rows, style: str) -> str:
    if style not in STYLES:
        raise InputError(f"unknown table style {style!r}; choose from {', '.join(STYLES)}")
    return STYLES[style](rows)


def _shown(cell: Cell) -> str:
    if cell is None:
        return "–"
    return f"{cell:.2f}" if isinstance(cell, float) else " ".join(str(cell).split())


def _text_columns(rows: Rows) -> list[bool]:
    return [any(isinstance(cell, str) for cell in column[1:]) for column in zip(*rows, strict=True)]


def _aligned(rows: Rows, escape: Callable[[str], str]) -> list[list[str]]:
    """Text to the left and numbers to the right."""
    texts = [[escape(_shown(cell)) for cell in row] for row in rows]
    widths = [max(2, *map(len, column)) for column in zip(*texts, strict=True)]
    pads = [str.ljust if is_text else str.rjust for is_text in _text_columns(rows)]
    return [[pad(text, width) for text, width, pad in zip(row, widths, pads, strict=True)] for row in texts]


def _text(rows: Rows) -> str:
    return "\n".join("  ".join(row).rstrip() for row in _aligned(rows, str))


def _csv(rows: Rows) -> str:
    def plain(cell: Cell) -> Cell:
        if isinstance(cell, str) and FORMULA_LIKE.match(cell):
            return f"'{cell}"  # or a spreadsheet would run it as a formula
        return round(cell, 6) if isinstance(cell, float) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(plain, row) for row in rows)
    return text.getvalue().removesuffix("\n")


def _markdown(rows: Rows) -> str:
    headings, *body = _aligned(rows, lambda text: re.sub(r"([\\|*<`$\[]|\b_|_\b)", r"\\\1", text))
    rule = [
        "-" * (len(heading) - 1) + ("-" if is_text else ":")
        for heading, is_text in zip(headings, _text_columns(rows), strict=True)
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, rule, *body))


def _latex(rows: Rows) -> str:
    escapes = str.maketrans(_LATEX)
    headings, *body = (
        " & ".join(row) + r" \\" for row in _aligned(rows, lambda text: text.translate(escapes))
    )
    columns = "".join("l" if is_text else "r" for is_text in _text_columns(rows))
    begin, end = rf"\begin{{tabular}}{{{columns}}}", r"\end{tabular}"
    return "\n".join([begin, r"\hline", headings, r"\hline", *body, r"\hline", end])


STYLES = {"text": _text, "csv": _csv, "markdown": _markdown, "latex": _latex}
