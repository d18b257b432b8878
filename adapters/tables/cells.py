"""What a single cell holds, and how names are compared."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache
from numbers import Integral, Real

from adapters.tables.spellings import CLOCK, DATED, EMPTY_WORDS, FAILED_WORDS, TRUTH_WORDS, bare_number

Cell = str | float
"""Text without surrounding space, or a number that the file stored as one. Times are ISO text."""

FORMULA = re.compile(r"['\s]*[=+\-@]")
"""Text that a spreadsheet would run as a formula, or that looks like such text after an apostrophe."""
PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_SEPARATORS = re.compile(r"[\s_\-]+")
_RULE = re.compile(r"[-=_:+ ]{3,}")
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?%?")
_SPREADSHEET_DAY_ZERO = datetime.datetime(1899, 12, 31)


class Kind(Enum):
    EMPTY = "empty"
    NUMBER = "number"
    TIME = "time"
    TEXT = "text"


VALUE_KINDS = (Kind.NUMBER, Kind.TIME)


@lru_cache(maxsize=4096)
def normal_name(text: str) -> str:
    """A name with letter case, spacing, _ and - folded: "Wait time", "wait_time" and "WaitTime" agree."""
    folded = unicodedata.normalize("NFKC", text).translate(_INVISIBLE).casefold()
    return _SEPARATORS.sub("", folded) or folded.strip()


@lru_cache(maxsize=4096)
def kind_of(cell: Cell) -> Kind:
    if not isinstance(cell, str) or PLAIN_NUMBER.fullmatch(cell):
        return Kind.NUMBER
    word = cell.casefold()
    if word in EMPTY_WORDS or word in FAILED_WORDS:
        return Kind.EMPTY
    if CLOCK.fullmatch(cell) or DATED.fullmatch(cell):
        return Kind.TIME
    return Kind.NUMBER if word in TRUTH_WORDS or _NUMBER.fullmatch(bare_number(cell)) else Kind.TEXT


def filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")


def is_rule(row: Sequence[Cell]) -> bool:
    """A line drawn with dashes under the names or above a total."""
    return all(_RULE.fullmatch(str(cell)) for cell in row if cell != "")


def without_invisibles(text: str) -> str:
    if text.isascii():
        return text
    for code in _INVISIBLE:
        text = text.replace(chr(code), "")
    return text


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, int):
        return str(cell)
    return "" if math.isnan(cell) else repr(cell).removesuffix(".0")


def cell_of(value: object) -> Cell:
    """A value from a workbook, a Parquet file or a DataFrame."""
    if type(value) is float:
        return "" if math.isnan(value) else value
    if isinstance(value, str):
        return without_invisibles(value).strip()
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        return _duration_text(value)
    if isinstance(value, datetime.datetime) and value.year <= 1900 and value.tzinfo is None:
        # A duration of a day or more in a cell formatted as a clock time.
        return _duration_text(
            max(value - _SPREADSHEET_DAY_ZERO, value - value.replace(hour=0, minute=0, second=0))
        )
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, Integral):
        return int(value)
    return cell_of(float(value)) if isinstance(value, Real) else str(value)


def _duration_text(duration: datetime.timedelta) -> str:
    seconds, microseconds = divmod(abs(duration) // datetime.timedelta(microseconds=1), 1_000_000)
    sign = "-" if duration < datetime.timedelta(0) else ""
    fraction = f".{microseconds:06}" if microseconds else ""
    return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}{fraction}"


def shown(cell: Cell, most: int = 40) -> str:
    """A cell quoted for a message."""
    text = "".join(letter if letter.isprintable() else " " for letter in text_of(cell)[: most + 1])
    return f"'{text}'" if len(text) <= most else f"'{text[:most]}...'"
