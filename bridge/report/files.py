"""The reports folder."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from adapters.atomic import cannot_write, write_whole
from adapters.errors import UserError
from adapters.tables import write_table
from bridge.analysis.findings import Findings
from bridge.messages.notices import Notice
from bridge.report.documents import findings_text
from bridge.report.html.page import report_page
from bridge.report.tables.tidy import Columns, tidy_tables
from bridge.report.workbook import write_report_workbook


def write_files(folder: Path, findings: Findings) -> list[Notice]:
    """One file that cannot be replaced holds no other back. When neither report can be, that is an error."""
    reports = {"report.html": report_page(findings), "report.json": findings_text(findings)}
    errors = [_attempt(partial(write_whole, folder / name, text.encode())) for name, text in reports.items()]
    if errors[0] and errors[1]:
        raise errors[0]
    errors.append(_attempt(partial(write_report_workbook, folder / "report.xlsx", findings)))
    for name, columns in tidy_tables(findings).items():
        errors.append(_attempt(partial(_replace_table, folder / f"{name}.csv", columns)))
    return [_out_of_date(error) for error in errors if error]


def _replace_table(path: Path, columns: Columns) -> None:
    if any(columns.values()):
        write_table(path, columns, for_excel=True)
        return
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error


def _attempt(write: Callable[[], None]) -> UserError | None:
    try:
        write()
    except UserError as error:
        return error
    return None


def _out_of_date(error: UserError) -> Notice:
    name = Path(error.file or "").name
    return Notice("not-written", f"{name} is out of date. {error.cause}. {error.remedy}.")
