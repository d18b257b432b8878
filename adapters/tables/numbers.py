"""Cells to numbers, with the decimal mark decided from the evidence."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adapters.tables.cells import Cell
from adapters.tables.spellings import EMPTY_WORDS, FAILED_WORDS, TRUTH_WORDS, bare_number

THOUSANDS = {".": ",", ",": "."}
"""The thousands mark that goes with each decimal mark."""


def _number_pattern(decimal: str) -> re.Pattern[str]:
    point, group = re.escape(decimal), re.escape(THOUSANDS[decimal])
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}(?!,)" if decimal == "." else ""
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+{indian})"
    return re.compile(rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?%?")


NUMBER_PATTERNS = {decimal: _number_pattern(decimal) for decimal in THOUSANDS}


@dataclass
class BadCell(Exception):
    """The cell in `row` is not what was asked for. The table adds the file and the place."""

    row: int
    cause: str
    remedy: str
    settled_by: tuple[str, str | bool] | None = None
    """For a cell with two readings: the key that chooses, and its likelier value."""


def marks_that_fit(cell: Cell) -> list[str]:
    """The decimal marks under which a cell that has a point or a comma is a number."""
    if not isinstance(cell, str) or ("." not in cell and "," not in cell):
        return []
    text = bare_number(cell)
    return [decimal for decimal, pattern in NUMBER_PATTERNS.items() if pattern.fullmatch(text)]


def decimal_evidence(cells: Iterable[Cell]) -> tuple[str | None, int | None]:
    """The mark of the first cell that allows only one, and the first row before it that allows both."""
    doubtful = None
    marked = (entry for entry in enumerate(cells) if isinstance(entry[1], str) and not entry[1].isdigit())
    for row, cell in marked:
        marks = marks_that_fit(cell)
        if len(marks) == 1:
            return marks[0], doubtful
        if marks and doubtful is None:
            doubtful = row
    return None, doubtful


def parse_number(cell: Cell, decimal: str) -> float | None:
    """NaN for a missing value, infinity for a failed calculation, None for text."""
    if not isinstance(cell, str):
        return cell
    word = cell.casefold()
    if word in EMPTY_WORDS:
        return math.nan
    if word in FAILED_WORDS:
        return math.inf
    pattern = NUMBER_PATTERNS[decimal]
    if not pattern.fullmatch(cell) and not pattern.fullmatch(cell := bare_number(cell)):
        return TRUTH_WORDS.get(word)
    plain = cell.replace(THOUSANDS[decimal], "").replace(",", ".")
    return float(plain[:-1]) / 100 if plain.endswith("%") else float(plain)


def parse_numbers(cells: Sequence[Cell], decimal: str) -> NDArray[np.float64]:
    values = _plain_numbers(cells, decimal)
    if values is not None:
        return values
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        number = parse_number(cell, decimal)
        if number is None:
            raise _not_a_number(row, cell, decimal)
        values[row] = number
    return values


def numbers_among(cells: Sequence[Cell], decimal: str) -> NDArray[np.float64]:
    """NaN for text."""
    values = _plain_numbers(cells, decimal)
    return np.array([parse_number(cell, decimal) for cell in cells], float) if values is None else values


def _plain_numbers(cells: Sequence[Cell], decimal: str) -> NDArray[np.float64] | None:
    """The quick way, for text with nothing but digits and the decimal mark."""
    try:
        joined = "\n".join(cells)  # type: ignore[arg-type]
        if "_" in joined or THOUSANDS[decimal] in joined:  # float() would accept 1_000
            return None
        if decimal == ",":
            cells = joined.replace(",", ".").split("\n") if joined.count("\n") == len(cells) - 1 else cells
        return np.array([float(cell or "nan") for cell in cells], dtype=np.float64)
    except (TypeError, ValueError):
        return None


def _not_a_number(row: int, cell: Cell, decimal: str) -> BadCell:
    if marks_that_fit(cell):
        remedy = "Use one decimal mark in the whole column, and check the key decimal in study.toml"
        return BadCell(row, f"is not a number where the decimal mark is '{decimal}'", remedy)
    if str(cell).startswith("###"):
        remedy = "Widen the column and save again"
        return BadCell(row, "is what a spreadsheet shows in a narrow column", remedy)
    return BadCell(row, "is not a number", "Correct or empty that cell, or delete the row")
