"""The study folder and the index of its experiments. Light to import, so that `status` starts at once."""

from __future__ import annotations

import errno
import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adapters.atomic import cannot_write, long_path, temporary_beside, with_retries, write_whole
from adapters.errors import UserError, unreadable_store
from adapters.inbox.listing import list_files
from bridge.experiments.header import Header
from bridge.messages.plurals import in_sentence
from bridge.messages.remedies import MAKE_EXPERIMENT

if TYPE_CHECKING:
    from bridge.experiments.experiment import Experiment

FORMAT = 2
"""Of the store. Format 1 lacks some fields, which take their defaults, and is upgraded by the first write."""
INDEX = "experiments.json"
LOCK_TIMEOUT = 600.0

StudyPath = str | PathLike[str]
Progress = Callable[[str, int, int], None]
"""Told what is being done, how much of it is done, and how much there is."""


class Study:
    """Paths and locking. Each change to the store takes effect by the rename of one small JSON file."""

    def __init__(self, path: StudyPath) -> None:
        folder = Path(path)
        self.folder = folder.parent if folder.name.lower() == "study.toml" else folder
        self.settings_file = self.folder / "study.toml"
        self.outbox = self.folder / "outbox"
        self.inbox = self.folder / "inbox"
        self.reports = self.folder / "reports"
        self.store = self.folder / ".iubridge"
        if not self.settings_file.is_file():
            hidden = (self.folder / "study.toml.txt").is_file()
            remedy = (
                "Notepad saved it as study.toml.txt: rename that to study.toml"
                if hidden
                else "Check the folder's name, or make a study with: iubridge init STUDY FILE"
            )
            raise UserError("There is no study.toml in this folder", remedy, self.folder)

    @property
    def writable(self) -> bool:
        """False on a read-only disk or share, or without the permission. A full disk counts as writable."""
        probe = temporary_beside(long_path(self.store if self.store.is_dir() else self.folder) / "probe")
        try:
            probe.touch()
        except OSError as error:
            return not (isinstance(error, PermissionError) or error.errno == errno.EROFS)
        with suppress(OSError):
            probe.unlink()
        return True

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Hold this to change the store, or to read files that an index names. Not re-entrant.

        A study that we cannot write is read without the lock.
        """
        from filelock import FileLock, Timeout

        path = long_path(self.store / "lock")
        lock = FileLock(path, timeout=LOCK_TIMEOUT)
        try:
            # On Windows, filelock takes a denied permission for another holder, and would wait.
            if _can_open(path) or self.writable:
                lock.acquire()
        except Timeout as error:
            raise UserError(
                "Another iubridge command has held this study for ten minutes",
                "Let it finish or stop it, then try again",
                self.folder,
            ) from error
        except OSError as error:
            raise cannot_write(self.store, error) from error
        try:
            yield
        finally:
            lock.release()

    def read_json(self, name: str) -> dict[str, Any] | None:
        """A versioned file of the store, or None if it has not been written."""
        path = self.store / name
        try:
            content: dict[str, Any] = json.loads(with_retries(long_path(path).read_bytes))
            version = int(content["format"])
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise unreadable_store(path, error) from error
        if version > FORMAT:
            raise UserError(
                f"This study is stored in format {version}; this iubridge reads up to format {FORMAT}",
                "Upgrade iubridge. The study was not changed",
                path,
            )
        return content

    def write_json(self, name: str, content: dict[str, Any]) -> None:
        # Every command reads the index, so a release that knows only format 1 refuses the study from here on.
        if name != INDEX and (index := self.read_json(INDEX)) and index["format"] < FORMAT:
            self.write_json(INDEX, index | {"format": FORMAT})
        write_whole(
            self.store / name, json.dumps({"format": FORMAT, **content}, check_circular=False).encode()
        )

    def headers(self) -> list[Header]:
        """Every experiment, oldest first."""
        index = self.read_json(INDEX)
        return [Header(**entry) for entry in index["experiments"]] if index else []

    def header(self, name: str) -> Header:
        headers = self.headers()
        for header in headers:
            if header.name.casefold() == name.casefold():
                return header
        known = ", ".join(header.name for header in headers)
        remedy = f"Use one of: {known}" if known else MAKE_EXPERIMENT
        raise UserError(f"There is no experiment named '{name}'", remedy, self.folder)

    def write_headers(self, headers: list[Header]) -> None:
        self.write_json(INDEX, {"experiments": [asdict(header) for header in headers]})

    def remove_unused(self, folder: str, used: Iterable[str]) -> None:
        """Remove archives that were superseded, or written by a command that was killed. Hold the lock."""
        with suppress(OSError):
            for path in set((self.store / folder).iterdir()) - {self.store / name for name in used}:
                if path.suffix in (".npz", ".tmp"):
                    long_path(path).unlink()

    def check_store(self) -> None:
        """Call before writing an outbox, with the lock held. The first outbox must not precede the index."""
        self.refuse_lost_store()
        if self.read_json(INDEX) is None:
            self.write_headers([])

    def refuse_lost_store(self) -> None:
        """Refuse a study whose outbox or inbox comes from experiments that its store does not have.

        Where there is an index, an outbox without results is no sign of that: a killed `emit` leaves one.
        """
        known = {header.name.casefold() for header in self.headers()}
        emitted = {path.parent.name for path in self.outbox.glob("[!.]*/manifest.json")}
        unknown = (path for path in self.inbox.glob("[!.]*") if path.name.casefold() not in known)
        returned = {path.name for path in unknown if list_files(path, "")}
        if self.read_json(INDEX) is None:
            returned |= emitted
        if lost := sorted(returned & emitted if known else returned):
            raise UserError(
                f"Its .iubridge folder has no record of {in_sentence(lost)} in the outbox or inbox, so "
                "results cannot be matched to their scenarios. The study was probably copied without "
                "that folder, which is hidden on some systems",
                "Copy .iubridge here from the original study. If it is lost, move those folders out of the "
                "outbox and the inbox, emit again, and run the simulator again",
                self.folder,
            )

    def experiment(self, header: Header) -> Experiment:
        """Without the values of its traces, which reading results does not need."""
        from bridge.study.store.experiments import load_experiment

        return load_experiment(self, header, traces=False)

    def unchecked_settings(self) -> dict[str, Any]:
        from bridge.study.settings.load import read_toml

        return read_toml(self.settings_file)

    def check_result_settings(self, table: object) -> None:
        from bridge.study.settings.load import validated
        from bridge.study.settings.results import ResultSettings

        validated(ResultSettings, table, self.settings_file, "results")


def _can_open(path: Path) -> bool:
    try:
        path.parent.mkdir(exist_ok=True)
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o666))
    except OSError:
        return False
    return True
