"""Rows below the names that are not data: empty rows, repeated names, comments, totals and footers.

A row is dropped only on evidence that it cannot be data. One that merely looks odd stays, with a note.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from enum import Enum, auto
from itertools import islice

import numpy as np

from adapters.tables.cells import (
    VALUE_KINDS,
    Cell,
    Kind,
    filled,
    is_rule,
    kind_of,
    normal_name,
    shown,
    text_of,
)
from adapters.tables.layout.header import Row
from adapters.tables.numbers import decimal_evidence, numbers_among, parse_number
from adapters.tables.spellings import SUMMARY_LABEL
from adapters.tables.table import Dropped, DroppedSummary
from adapters.wording import counted, listed

EMPTY, REPEATED, COMMENT, SUMMARY, FOOTER = (
    "empty row",
    "repeated header row",
    "comment row",
    "summary row",
    "footer row",
)
_TAIL_ROWS = 20
_SAMPLE_ROWS = 50
_FEWEST_SUMMARISED = 3


class _Sign(Enum):
    """What, besides its numbers, marks a row as a summary."""

    NONE = auto()
    GAP = auto()
    LABEL = auto()
    SEVERAL_LABELS = auto()


class NonDataRows:
    def __init__(self, columns: list[list[Cell]], names: Row, units: Row) -> None:
        self.dropped: dict[int, str] = {}
        self._doubts: dict[int, str] = {}
        self._columns = columns
        self._headings = [_folded(row) for row in (names, units) if filled(row)]
        self._length = len(columns[0]) if columns else 0
        self._text_columns: dict[int, bool] = {}
        self._numbers: dict[int, tuple[np.ndarray, str]] = {}
        self._drop_anywhere()
        self._drop_tail()

    def notes(self, place: Callable[[int], str]) -> list[str]:
        notes: list[str] = []
        for reason in (EMPTY, REPEATED, COMMENT, SUMMARY, FOOTER):
            rows = sorted(row for row, why in self.dropped.items() if why == reason)
            if rows:
                where = [place(row) + self._quoted(row, reason) for row in rows[:3]] + [""] * (len(rows) - 3)
                kind = DroppedSummary if reason == SUMMARY else Dropped
                notes.append(kind(f"Dropped {counted(len(rows), reason)}: {listed(where, 3)}."))
        for row, doubt in self._doubts.items():
            notes.append(
                f"Assumed that {place(row)} is data, although {doubt}. Delete it if it is a summary."
            )
        return notes

    def _quoted(self, row: int, reason: str) -> str:
        return "" if reason in (EMPTY, REPEATED) else f" ({shown(self._first(self._row(row))[1])})"

    def _row(self, row: int) -> list[Cell]:
        return [column[row] for column in self._columns]

    @staticmethod
    def _first(cells: Row) -> tuple[int, Cell]:
        return next((index, cell) for index, cell in enumerate(cells) if cell != "")

    def _holds_text(self, index: int) -> bool:
        """Whether words are ordinary in this column, so that "Total" may be a name like any other."""
        if index not in self._text_columns:
            kinds = [kind_of(cell) for cell in self._columns[index][:_SAMPLE_ROWS]]
            words = [
                cell
                for cell, kind in zip(self._columns[index], kinds, strict=False)
                if kind is Kind.TEXT and not SUMMARY_LABEL.fullmatch(str(cell))
            ]
            values = sum(kind in VALUE_KINDS for kind in kinds)
            self._text_columns[index] = len(words) > values or not values
        return self._text_columns[index]

    def _drop_anywhere(self) -> None:
        leading = next((column for column in self._columns if filled(column[:_SAMPLE_ROWS])), None)
        leading = leading or (self._columns[0] if self._columns else [])
        starts = {cell for cell in set(leading) if isinstance(cell, str) and self._may_not_be_data(cell)}
        subtotals: dict[Cell, bool] = {}
        for row in [row for row, cell in enumerate(leading) if cell in starts] if starts else []:
            if reason := self._reason(self._row(row)):
                self.dropped[row] = reason
            elif "total" in str(leading[row]).casefold():
                # Among names, a label's first row shows whether it is a subtotal or one more name.
                if leading[row] not in subtotals and len(subtotals) < _TAIL_ROWS:
                    subtotals[leading[row]] = self._summarises(row, [row])
                if subtotals.get(leading[row]):
                    self.dropped[row] = SUMMARY

    def _may_not_be_data(self, cell: str) -> bool:
        return not cell[:1].isdigit() and (
            cell[:1] in ("", "#", "-", "=", "_", ":")
            or any(normal_name(cell) == heading[0] for heading in self._headings)
            or SUMMARY_LABEL.fullmatch(cell) is not None
        )

    def _reason(self, cells: list[Cell]) -> str | None:
        if not filled(cells):
            return EMPTY
        index, first = self._first(cells)
        if kind_of(first) is not Kind.TEXT:
            return None
        if _folded(cells) in self._headings:
            return REPEATED
        if is_rule(cells):
            return COMMENT
        if str(first).startswith("#") and not str(first).startswith("###"):
            lone = not any(kind_of(cell) in VALUE_KINDS for cell in cells)
            return (
                COMMENT if lone and (str(first).startswith("# ") or len(cells) > 1 == filled(cells)) else None
            )
        if SUMMARY_LABEL.fullmatch(str(first)) and not self._holds_text(index):
            return SUMMARY if self._is_label_alone(cells, index) else None
        return None

    def _is_label_alone(self, cells: list[Cell], index: int) -> bool:
        """In a single column, "Total" above 55 must not go while the 55 stays."""
        return len(cells) > 1 or any(letter.isdigit() for letter in str(cells[index]))

    def _drop_tail(self) -> None:
        """Drop the last rows where they are footers, or summarise the rows above."""
        kept = (row for row in reversed(range(self._length)) if row not in self.dropped)
        tail = sorted(islice(kept, _TAIL_ROWS))
        while len(tail) > 1 and self._is_footer(tail[-1]):
            self.dropped[tail.pop()] = FOOTER
        odd: list[int] = []
        while len(tail) > 1 and self._stands_out(tail[-1], tail[0]):
            odd.insert(0, tail.pop())
        if self._length - len(self.dropped) <= _FEWEST_SUMMARISED:
            return
        if not odd:
            odd = self._unmarked_averages(tail)
        while odd and not self._summarises(odd[0], odd):
            self._doubt_label(odd.pop(0))
        for row in odd:
            if self._summarises(row, odd):
                self.dropped[row] = SUMMARY
            else:
                self._doubt_label(row)
        if not odd and tail and filled(self._row(tail[-1])) <= 2:
            self._doubt_total(tail[-1])

    def _unmarked_averages(self, tail: list[int]) -> list[int]:
        """The last rows, from one whose numbers have many more digits than the data and lie near the mean."""
        for at in range(max(len(tail) - 4, 1), len(tail)):
            cells = self._row(tail[at])
            if any(map(_has_many_digits, cells)) and self._looks_averaged(cells, tail[at]):
                return tail[at:]
        return []

    def _looks_averaged(self, cells: list[Cell], end: int) -> bool:
        """A spreadsheet's AVERAGE skips numbers stored as text, so it may only be near the true mean."""
        longer = False
        for index in [index for index, cell in enumerate(cells) if kind_of(cell) is Kind.NUMBER]:
            values, decimal = self._above(index, end)
            value = parse_number(cells[index], decimal) or 0.0
            if values.size < _FEWEST_SUMMARISED or abs(value - values.mean()) > 0.5 * values.std():
                return False
            digits = next(
                (n for n in range(7) if np.allclose(values, values.round(n), rtol=1e-12, atol=0)), 16
            )
            longer = longer or not math.isclose(value, round(value, digits + 1), rel_tol=1e-12)
        return longer and not any(kind_of(cell) in (Kind.TIME, Kind.TEXT) for cell in cells)

    def _is_footer(self, row: int) -> bool:
        cells = self._row(row)
        index, first = self._first(cells)
        if kind_of(first) is not Kind.TEXT or sum(map(str.isalpha, str(first))) < 3:
            return False
        if self._holds_text(index) or len(cells) == 1:
            return filled(cells) == 1 and self._follows_gap(row) and not self._holds_only_text()
        return filled(cells) == 1 or (
            filled(cells) < len(cells) and self._follows_gap(row) and _only_words(cells)
        )

    def _holds_only_text(self) -> bool:
        return all(map(self._holds_text, range(len(self._columns))))

    def _follows_gap(self, row: int) -> bool:
        """Whether an empty row stands a few rows above, and no other before that among the data."""
        gaps = [index for index, reason in self.dropped.items() if reason == EMPTY and index < row]
        return bool(gaps) and row - max(gaps) <= 5 and max(gaps) - min(gaps) < len(gaps)

    def _stands_out(self, row: int, usual: int) -> bool:
        """It has lost the cell that identifies a row, has a word in its place, or is set apart."""
        index, first = self._first(self._row(row))
        usual_index, _ = self._first(self._row(usual))
        word = kind_of(first) is Kind.TEXT
        if word and (not self._holds_text(index) or SUMMARY_LABEL.fullmatch(str(first))):
            return True
        return index > usual_index or (filled(self._row(row)) == 1 and self._follows_gap(row))

    def _above(self, index: int, end: int, *, with_text: bool = True) -> tuple[np.ndarray, str]:
        cells = self._columns[index]
        if index not in self._numbers:
            decimal = decimal_evidence(cells)[0] or "."
            self._numbers[index] = numbers_among(cells, decimal), decimal
        values, decimal = self._numbers[index]
        kept = np.isfinite(values)
        kept[end:] = kept[list(self.dropped)] = False
        if not with_text:
            kept &= [not isinstance(cell, str) for cell in cells]
        return values[kept], decimal

    def _summarises(self, row: int, block: list[int]) -> bool:
        """Whether each number of the row is a statistic of the rows above the block of odd rows."""
        cells = self._row(row)
        kinds = list(map(kind_of, cells))
        index, first = self._first(cells)
        if Kind.NUMBER not in kinds or Kind.TIME in kinds:
            return False
        labelled = bool(SUMMARY_LABEL.fullmatch(str(first)))
        if labelled and (kinds.count(Kind.TEXT) > 1 or first in self._columns[index][: block[0]]):
            return False
        if not labelled:
            sign = _Sign.GAP if self._follows_gap(row) else _Sign.NONE
        elif len(block) > 1 or SUMMARY in (self.dropped.get(row - 1), self.dropped.get(row + 1)):
            sign = _Sign.SEVERAL_LABELS
        else:
            sign = _Sign.LABEL
        numbers = [index for index, kind in enumerate(kinds) if kind is Kind.NUMBER]
        return self._looks_averaged(
            ["" if labelled and cell == first else cell for cell in cells], block[0]
        ) or all(
            any(
                _is_statistic(cells[i], *self._above(i, block[0], with_text=each), sign)
                for each in (True, False)
            )
            for i in numbers
        )

    def _doubt_label(self, row: int) -> None:
        index, first = self._first(self._row(row))
        if kind_of(first) is Kind.TEXT and self._columns[index].count(first) == 1:
            self._doubts[row] = f"it starts with {shown(first)}"
        elif index and row == self._length - 1 and self._columns[0].count("") <= 1 + len(self.dropped):
            self._doubts[row] = "its first cell is empty"

    def _doubt_total(self, row: int) -> None:
        for index, cell in enumerate(self._row(row)):
            if kind_of(cell) is Kind.NUMBER and self._length <= 100_000 and len(self._columns) <= 2:
                values, decimal = self._above(index, row)
                value = parse_number(cell, decimal) or math.nan
                if np.count_nonzero(values) >= 5 and math.isclose(value, values.sum(), rel_tol=1e-6):
                    self._doubts[row] = f"its {shown(cell)} is the sum of the column"


def _folded(row: Row) -> list[str]:
    return [normal_name(str(cell)) for cell in row if cell != ""]


def _has_many_digits(cell: Cell) -> bool:
    return re.search(r"[.,]\d\d+$", text_of(cell)) is not None


def _only_words(cells: Row) -> bool:
    return not any(kind_of(cell) in VALUE_KINDS for cell in cells)


def _is_statistic(cell: Cell, values: np.ndarray, decimal: str, sign: _Sign) -> bool:
    """The weaker the sign of a summary, the less the match may owe to chance."""
    value = parse_number(cell, decimal)
    if value is None or values.size < _FEWEST_SUMMARISED or np.ptp(values) == 0:
        return False
    last_digit = 10.0 ** -len(text_of(cell).partition(decimal if isinstance(cell, str) else ".")[2])
    trusted = sign is _Sign.SEVERAL_LABELS or (sign is _Sign.LABEL and last_digit < 1)
    if not trusted and value in values:
        return False
    statistics = [values.sum()]
    if sign is not _Sign.NONE or value % 1:
        statistics += [values.mean(), values.std(ddof=1)]
    if sign is _Sign.SEVERAL_LABELS:
        statistics += [values.std(), values.var(ddof=1), values.min(), values.max(), np.median(values)]
        statistics.append(values.size)
    may_be_rounded = trusted or (sign is not _Sign.NONE and last_digit < 0.02 * values.std())
    rounding = 0.51 * last_digit if may_be_rounded else 0.0
    return any(math.isclose(value, one, rel_tol=1e-7, abs_tol=rounding) for one in statistics)
