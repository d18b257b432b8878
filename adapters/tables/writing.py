"""Writing tables: full precision, the same bytes every time, and text that stays text."""

from __future__ import annotations

import datetime
import io
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from adapters.atomic import whole_file
from adapters.errors import UserError
from adapters.tables.cells import FORMULA, PLAIN_NUMBER, shown
from adapters.tables.source import FilePath

Columns = Mapping[str, Sequence[Any] | np.ndarray]

SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
SHEET_CELL_CHARACTERS = 32_767
LONG_ROWS = 100_000
# Semicolons and tabs too: a spreadsheet that splits on them must not find a formula after one.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s|\s$')


@dataclass(frozen=True)
class Blocks:
    """A long table that is made a block of rows at a time, so that it is never held whole."""

    rows: int
    make: Callable[[], Iterable[Columns]]
    only_numbers: bool = False
    """Arrow then formats them, which is far quicker for numbers that do not repeat. It writes 3.0 as 3."""

    @classmethod
    def of(cls, table: Columns | Blocks) -> Blocks:
        return table if isinstance(table, Blocks) else cls(_length(table), lambda: [table])

    def joined(self) -> dict[str, np.ndarray]:
        blocks = list(self.make())
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def write_table(path: FilePath, table: Columns | Blocks, *, for_excel: bool = False) -> None:
    """Parquet if the name ends in .parquet, otherwise UTF-8 CSV. None and NaN are written as empty.

    Excel reads CSV as UTF-8 only after a byte-order mark, which `for_excel` adds if the text needs it.
    """
    blocks = Blocks.of(table)
    with whole_file(Path(path)) as stream:
        if Path(path).suffix.lower() == ".parquet":
            _write_parquet(stream, blocks)
            return
        for position, columns in enumerate(blocks.make()):
            header = "" if position else ",".join(map(_csv_field, columns)) + "\n"
            if blocks.only_numbers:
                stream.write(header.encode())
                _write_numbers(stream, columns, ",")
            elif blocks.rows > LONG_ROWS and all(isinstance(each, np.ndarray) for each in columns.values()):
                stream.write(header.encode())
                _write_long_rows(stream, columns, _length(columns))
            else:
                rows = zip(*map(_csv_fields, columns.values()), strict=True)
                text = header + "".join(",".join(row) + "\n" for row in rows)
                is_marked = for_excel and not position and not text.isascii()
                stream.write(text.encode("utf-8-sig" if is_marked else "utf-8"))


def write_free_format(path: FilePath, table: Columns | Blocks, comment: str) -> None:
    """Numbers with spaces between them, under a header that starts with the mark of a comment."""
    with whole_file(Path(path)) as stream:
        for position, columns in enumerate(Blocks.of(table).make()):
            stream.write(b"" if position else f"{comment} {' '.join(columns)}\n".encode())
            _write_numbers(stream, columns, " ")


def _write_numbers(stream: BinaryIO, columns: Columns, delimiter: str) -> None:
    from pyarrow import csv

    options = csv.WriteOptions(include_header=False, delimiter=delimiter, batch_size=16_384)
    csv.write_csv(_arrow_table(columns, nan_is_empty=True), stream, options)


def _write_long_rows(stream: BinaryIO, columns: Columns, length: int) -> None:
    """Resamples repeat the same few values, so each is formatted once and the lines are joined by Arrow."""
    import pyarrow as pa
    import pyarrow.compute as pc

    fields = []
    for index, column in enumerate(columns.values(), start=1):
        coded = pa.array(column).dictionary_encode(null_encoding="encode")
        ending = "," if index < len(columns) else "\n"
        texts = [text + ending for text in _csv_fields(coded.dictionary.to_numpy(zero_copy_only=False))]
        fields.append((pa.array(texts, pa.large_string()), coded.indices))
    nothing = pa.scalar("", pa.large_string())
    for start in range(0, length, LONG_ROWS):
        cells = (texts.take(codes[start : start + LONG_ROWS]) for texts, codes in fields)
        lines = pc.binary_join_element_wise(*cells, nothing)
        _, offsets, content = lines.buffers()
        stream.write(content[: np.frombuffer(offsets, np.int64)[len(lines)]])


def write_workbook(
    path: FilePath, sheets: Mapping[str, Columns | Blocks], finish: Callable[[Any], None] | None = None
) -> None:
    """`finish` is given XlsxWriter's workbook once the sheets are written."""
    import xlsxwriter

    tables = {name: Blocks.of(table) for name, table in sheets.items()}
    for name, table in tables.items():
        if table.rows >= SHEET_ROWS or len(next(iter(table.make()))) > SHEET_COLUMNS:
            cause = f"The table {shown(name)} has more rows or columns than a sheet holds"
            raise UserError(cause, "Use the format csv or parquet", path)
    is_long = any(table.rows > LONG_ROWS for table in tables.values())
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory" if is_long else "in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        for name, table in tables.items():
            _write_sheet(book.add_worksheet(name), table, path)
        if finish:
            finish(book)
    with whole_file(Path(path)) as stream:
        stream.write(content.getvalue())


def _write_sheet(sheet: Any, table: Blocks, path: FilePath) -> None:
    """Row by row, which a long workbook needs."""
    headings = list(next(iter(table.make())))
    sheet.freeze_panes(1, 0)
    for index, heading in enumerate(headings):
        sheet.set_column(index, index, min(40, max(12, len(heading) + 2)))
    rows = (row for block in table.make() for row in zip(*map(_values, block.values()), strict=True))
    for number, row in enumerate(chain([headings], rows)):
        for index, value in enumerate(row):
            _write_cell(sheet, number, index, value, path)


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, and a double can need 17."""

    def __format__(self, specification: str) -> str:
        return repr(float(self)).removesuffix(".0")


def _write_cell(sheet: Any, row: int, column: int, value: Any, path: FilePath) -> None:
    if _is_missing(value):
        return
    if isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, _Exact(value))
    elif len(text := str(value)) > SHEET_CELL_CHARACTERS:
        cause = f"{shown(text)} is longer than the {SHEET_CELL_CHARACTERS:,} characters that a cell holds"
        raise UserError(cause, "Use the format csv or parquet", path)
    elif text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this through as XML.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text)


def _length(columns: Columns) -> int:
    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        raise ValueError(f"The columns differ in length: {sorted(lengths)}")
    return max(lengths, default=0)


def _values(column: Sequence[Any] | np.ndarray) -> list[Any]:
    if isinstance(column, np.ndarray) and column.dtype != object:
        return column.tolist()
    if not any(issubclass(kind, np.generic) for kind in set(map(type, column))):
        return list(column)
    return [value.item() if isinstance(value, np.generic) else value for value in column]


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _csv_fields(column: Sequence[Any] | np.ndarray) -> list[str]:
    values = _values(column)
    kinds = set(map(type, values))
    if kinds == {float} and not math.isnan(sum(values)):
        return list(map(repr, values))
    if len(kinds) == 1 and kinds <= {str, int, bool, type(None)}:
        return list(map({value: _csv_field(value) for value in set(values)}.__getitem__, values))
    return list(map(_csv_field, values))


def _csv_field(value: Any) -> str:
    if _is_missing(value):
        return ""
    if isinstance(value, int | float):
        return repr(value)
    text = str(value)
    if FORMULA.match(text) and not PLAIN_NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _write_parquet(stream: BinaryIO, blocks: Blocks) -> None:
    import pyarrow.parquet as pq

    tables = (_arrow_table(columns, blocks.only_numbers) for columns in blocks.make())
    first = next(tables)
    with pq.ParquetWriter(stream, first.schema, use_dictionary=not blocks.only_numbers) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def _arrow_table(columns: Columns, nan_is_empty: bool) -> Any:
    import pyarrow as pa

    arrays = [
        _arrow_numbers(column, nan_is_empty)
        if isinstance(column, np.ndarray) and column.dtype.kind in "iuf"
        else pa.array(_values(column))
        for column in columns.values()
    ]
    return pa.Table.from_arrays(arrays, names=list(columns))


def _arrow_numbers(column: np.ndarray, nan_is_empty: bool) -> Any:
    """`pa.array` would import pandas, which takes half a second and 40 MB."""
    import pyarrow as pa

    values, filled = np.ascontiguousarray(column, column.dtype.newbyteorder("=")), None
    if nan_is_empty and np.isnan(values).any():
        filled = pa.py_buffer(np.packbits(~np.isnan(values), bitorder="little"))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [filled, pa.py_buffer(values)])
