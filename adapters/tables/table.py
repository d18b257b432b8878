"""A table that has been read: its names, and its columns as text, numbers or times."""

from __future__ import annotations

import difflib
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from adapters.errors import UserError
from adapters.tables.cells import Cell, Kind, kind_of, normal_name, shown, text_of
from adapters.tables.classes import parse_classes
from adapters.tables.formats.encodings import other_readings
from adapters.tables.numbers import THOUSANDS, BadCell, decimal_evidence, parse_numbers
from adapters.tables.options import Ambiguous, ReadOptions
from adapters.tables.times import DAY, Times, parse_times
from adapters.wording import counted, listed

Column = list[Cell] | NDArray[np.number]
Flags = NDArray[np.bool_]
_SAMPLE = 1000


class Dropped(str):
    """A note on rows or cells that were left out. Any other note tells what was assumed."""


class DroppedSummary(Dropped):
    """A note on rows such as a total."""


@dataclass(eq=False, repr=False)
class Table:
    """Columns and rows are indexed from 0."""

    file: str
    names: list[str]
    columns: list[Column]
    place: Callable[[int], str]
    """Where a row is in the file, such as "line 12"."""
    options: ReadOptions = field(default_factory=ReadOptions)
    notes: list[str] = field(default_factory=list)
    """What was `Dropped` or assumed. Converting a column can add to them."""
    has_header: bool = True
    sheet: str | None = None
    delimiter: str | None = None
    guessed_encoding: str | None = None
    ends_midline: bool = False
    """The last row has no line ending, so its last cell is cut short if the file is still being written."""
    parts: NDArray[np.int64] | None = None
    """For a table that pools several sheets or files, the number of each row's own."""
    part_noun: str = "sheet"
    ignored: Flags | None = None
    """Rows that the reader does not want. They have no times, and no note counts them."""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def find(self, name: str) -> int | None:
        """The column with this name, exactly or else by `normal_name`."""
        matches = self._by_name.get(normal_name(name), [])
        if not matches and self.guessed_encoding and not name.isascii():
            matches = [
                index
                for index, own in enumerate(self.names)
                if normal_name(name) in map(normal_name, other_readings(own, self.guessed_encoding))
            ]
        matches = [index for index in matches if self.names[index] == name] or matches
        if len(matches) > 1:
            cause = f"Columns {listed([str(index + 1) for index in matches])} are all named {shown(name)}"
            raise UserError(cause, "Give each column its own name", self.file, self._sheet_place)
        return matches[0] if matches else None

    def column(self, wanted: str | int) -> int:
        """The index of a column given by its name or its position from 1."""
        index = self.find(wanted) if isinstance(wanted, str) else wanted - 1
        if index is not None and 0 <= index < len(self.names):
            return index
        remedy = f"The columns are {listed([shown(name) for name in self.names], 30)}"
        if close := difflib.get_close_matches(normal_name(str(wanted)), self._by_name, 1):
            remedy = f"Did you mean {shown(self.names[self._by_name[close[0]][0]])}? {remedy}"
        if not self.has_header:
            remedy += ". It seems to have no row of names: give a position, or set header to their line"
        if self.guessed_encoding:
            remedy += '. If their letters look wrong, name the code page in study.toml: encoding = "cp1250"'
        name = shown(wanted) if isinstance(wanted, str) else wanted
        raise UserError(f"There is no column {name}", remedy, self.file, self._sheet_place)

    def texts(self, index: int) -> list[str]:
        cells = self.columns[index]
        return list(map(text_of, cells if isinstance(cells, list) else cells.tolist()))

    def numbers(self, index: int) -> NDArray[np.float64]:
        """NaN where a cell is empty, and where it holds a spreadsheet error or infinity, which is noted."""
        cells = self.columns[index]
        if isinstance(cells, list):
            with self._placing(index):
                values = parse_numbers(cells, self._decimal(index, cells))
        else:
            values = cells.astype(np.float64)
        failed = np.flatnonzero(np.isinf(values))
        if failed.size:
            values[failed] = np.nan
            cell = f"{shown(cells[failed[0]])} at {self.place(int(failed[0]))}"
            lost = f"{counted(failed.size, 'cell')} of column {shown(self.names[index])}"
            self.note(Dropped(f"Dropped {lost} holding an error or infinity, first {cell}."))
        return values

    def is_numeric(self, index: int) -> bool:
        """Whether every cell is a number or empty. `numbers` may still refuse an unclear decimal mark."""
        cells = self.columns[index]
        if not isinstance(cells, list):
            return True
        with suppress(BadCell):
            parse_numbers(cells, decimal_evidence(islice(cells, _SAMPLE))[0] or ".")
            return True
        return all(kind_of(cell) in (Kind.NUMBER, Kind.EMPTY) for cell in cells)

    def kind(self, index: int) -> Kind:
        """What most of the first filled cells hold."""
        cells = self.columns[index]
        if not isinstance(cells, list):
            return Kind.EMPTY if np.isnan(cells).all() else Kind.NUMBER
        filled = (kind for kind in map(kind_of, cells) if kind is not Kind.EMPTY)
        kinds: Counter[Kind] = Counter(islice(filled, _SAMPLE // 2 + 1))
        if len(kinds) > 1:  # otherwise the rest could not outnumber these
            kinds.update(islice(filled, _SAMPLE - kinds.total()))
        return max(Kind, key=kinds.__getitem__)

    def classes(self, index: int) -> NDArray[np.float64]:
        """(rows, 2): the ends of classes such as 5-10."""
        with self._placing(index):
            return parse_classes(self.texts(index), self.options.decimal)

    def seconds(self, index: int) -> NDArray[np.float64]:
        """A column of durations."""
        times = self.times(index, hours_below=0)
        if times.dated:
            cause = f"Column {shown(self.names[index])} holds dates, not durations"
            raise UserError(cause, "Write durations as h:mm:ss", self.file, self._sheet_place)
        return times.seconds

    def times(self, indices: int | Sequence[int], hours_below: float = math.inf) -> Times:
        """One column of dates or times, or a column of dates and one of clock times."""
        indices = [indices] if isinstance(indices, int) else indices
        options = self.options if len(indices) == 1 else replace(self.options, clock=None)
        parts = {}
        for index in indices:
            with self._placing(index):
                part = parse_times(
                    tuple(self.texts(index)), options, hours_below if len(indices) == 1 else math.inf
                )
            parts[part.dated] = index, part
        if len(indices) == 1:
            return self._without_ignored(part)
        if len(parts) != len(indices):
            names = listed([shown(self.names[index]) for index in indices])
            cause = f"The columns {names} are not one of dates and one of clock times"
            remedy = "Name one column that holds both, or a date column and a time column"
            raise UserError(cause, remedy, self.file, self._sheet_place)
        (index, dates), (_, clocks) = parts[True], parts[False]
        seconds = self.on_days(index, dates.seconds // DAY, clocks.seconds)
        return self._without_ignored(Times(seconds, True, clocks.utc_offsets))

    def on_days(
        self, index: int, days: NDArray[np.float64], clock: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Add clock times to the days of a column. Below a day written once, they may pass midnight."""
        written = self.rows_written(index, np.isnan(days), np.isnan(clock))
        timed = np.flatnonzero(~np.isnan(clock))
        midnights = np.cumsum(np.bincount(timed[1:][np.diff(clock[timed]) < -DAY / 2], minlength=len(clock)))
        return (days[written] + midnights - midnights[written]) * DAY + clock

    def rows_written(self, index: int, blank: Flags, ignored: Flags) -> NDArray[np.int64]:
        """For each row, the row that holds its date or label. People write one once, or merge its cells."""
        if self.parts is not None:
            blank = blank & (np.diff(self.parts, prepend=-1) == 0)
        name = shown(self.names[index])
        self.note_rows(blank & ~ignored, f"Assumed that {{rows}} with no {name} go with the row above")
        return np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))

    def aside(self) -> Table:
        """The same table, for a look at its columns that leaves no notes behind."""
        return replace(self, notes=[], ignored=None)

    def head(self, rows: int) -> Table:
        return replace(self.aside(), columns=[column[:rows] for column in self.columns], parts=None)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def note_rows(self, marked: Flags, sentence: str, advice: str = "", kind: type[str] = str) -> None:
        """Note the marked rows, if there are any. `sentence` has {rows} where their count goes."""
        rows = np.flatnonzero(marked if self.ignored is None else marked & ~self.ignored)
        if rows.size:
            places = [self.place(int(row)) for row in rows[:3]] + [""] * (rows.size - 3)
            said = sentence.replace("{rows}", counted(rows.size, "row"), 1)
            self.note(kind(f"{said}: {listed(places, 3)}. {advice}".strip()))

    def note_dropped(self, marked: Flags, why: str, advice: str = "") -> None:
        self.note_rows(marked, f"Dropped {{rows}} {why}", advice, Dropped)

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        indices: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            indices.setdefault(normal_name(name), []).append(index)
        return indices

    @property
    def _sheet_place(self) -> str | None:
        return None if self.sheet is None else f"sheet {shown(self.sheet)}"

    def _without_ignored(self, times: Times) -> Times:
        """Always a copy, since the parser keeps its own."""
        return replace(
            times, seconds=np.where(False if self.ignored is None else self.ignored, np.nan, times.seconds)
        )

    def _about(self, index: int, row: int) -> str:
        return f"{shown(self.columns[index][row])} in column {shown(self.names[index])}"

    @contextmanager
    def _placing(self, index: int) -> Iterator[None]:
        try:
            yield
        except BadCell as bad:
            cause = f"{self._about(index, bad.row)} {bad.cause}"
            details = cause, bad.remedy, self.file, self.place(bad.row)
            raise (
                Ambiguous(*details).settled_by(*bad.settled_by) if bad.settled_by else UserError(*details)
            ) from None

    @cached_property
    def _decimal_of_table(self) -> str | None:
        lists = (cells for cells in self.columns if isinstance(cells, list))
        marks = {decimal_evidence(islice(cells, _SAMPLE))[0] for cells in lists} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _decimal(self, index: int, cells: list[Cell]) -> str:
        if self.options.decimal:
            return self.options.decimal
        mark, row = decimal_evidence(cells)
        if mark or row is None:
            return mark or "."
        used = "," if "," in str(cells[row]) else "."
        if used == "." and self.delimiter == "," and self._decimal_of_table != ",":
            return "."
        if self._decimal_of_table:
            if self._decimal_of_table != used:
                self.note(
                    f"Assumed from the other columns that the '{used}' of {self._about(index, row)} marks "
                    f'thousands. If not, set decimal = "{used}" in study.toml.'
                )
            return self._decimal_of_table
        # Programs write three decimals and no thousands marks; 987 beside 1.234 points to a spreadsheet.
        hundreds = any(isinstance(cell, str) and len(cell) == 3 and cell.isdigit() for cell in cells)
        if used == "." and self.delimiter != ";" and not hundreds:
            self.note(
                f"Assumed that the point in {self._about(index, row)} is a decimal point. "
                'If it marks thousands, set decimal = "," in study.toml.'
            )
            return "."
        raise Ambiguous(
            f"The '{used}' of {self._about(index, row)} could mark decimals or thousands",
            f'In study.toml, set decimal = "{used}" for decimals '
            f'or decimal = "{THOUSANDS[used]}" for thousands',
            self.file,
            self.place(row),
        ).settled_by("decimal", "." if self.delimiter == "," else used)
