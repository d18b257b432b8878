"""Read some files, decide which to accept, and update the ledger."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from adapters.atomic import RETRY_PAUSES, with_retries
from adapters.errors import NotReady
from adapters.inbox.endings import CLOSED
from adapters.inbox.fingerprints import has_prefix
from adapters.inbox.listing import stamp_of
from bridge.results.acceptance_rules import AcceptanceRules, Decision
from bridge.results.incoming_file import IncomingFile
from bridge.results.ledger import Dispute, Ledger, Rules, SeenFile
from bridge.results.reading.experiment_index import ExperimentIndex
from bridge.results.reading.loose_files import refuse_misnumbered
from bridge.results.reading.reader import Reader
from bridge.results.reported_runs import ReportedResults
from bridge.results.run_table import save_results

PAUSE = 0.25
"""A file that ends in mid-line must have been unchanged for this long."""
COARSE_CLOCK = 2.5


class Importer:
    def __init__(
        self, ledger: Ledger, rules: Rules, replace: bool, progress: Callable[[str, int, int], None] | None
    ) -> None:
        self.ledger = ledger
        self.rules = rules
        self.replace = replace
        self.progress = _BytesRead(progress)
        self.reader = Reader(ExperimentIndex(rules, ledger), ledger.next_source, self.progress.advance)
        self.files: list[IncomingFile] = []
        self.results = ReportedResults()
        self.replaced: dict[str, str] = {}
        """For each file whose results were replaced, the file that replaced them."""
        self._loaded: set[str] = set()
        self._sizes = {source.size for source in ledger.sources.values()}
        self._known: dict[str, set[int]] = {}
        for number, source in ledger.sources.items():
            if source.mapping == rules.mapping:
                self._known.setdefault(source.fingerprint, set()).add(number)

    @np.errstate(all="ignore")
    def take(self, fresh: Sequence[IncomingFile], in_conflict: Sequence[IncomingFile]) -> None:
        """`in_conflict` were refused for a conflict, and are read again if the other file is dropped."""
        while True:
            self._read(fresh)
            acceptance = AcceptanceRules(self.ledger, self.rules, self.results, self.files)
            decision = acceptance.decide(self.replace)
            moved = {*chain(*acceptance.earlier.values()), *decision.successors, *decision.replaced}
            fresh = [
                each for each in in_conflict if moved.intersection(self.ledger.files[each.name].conflicting)
            ]
            if not fresh:
                break
            in_conflict = [each for each in in_conflict if each not in fresh]
            acceptance.undo()
        self._record(acceptance, decision)

    def _read(self, files: Sequence[IncomingFile]) -> None:
        self.progress.total += sum(incoming.size for incoming in files)
        _wait_for_scanner(files)
        for incoming in files:
            try:
                if incoming.frame is None and not incoming.error:
                    incoming.load(fingerprint_long=incoming.size in self._sizes)
                    if incoming.fingerprint in self._known:
                        incoming.repeats = self._accepted_copy(incoming)
            except NotReady as error:
                incoming.error = error
            if incoming.repeats is None and not incoming.error:
                self.reader.add(incoming)
            else:
                incoming.content = None
            self.progress.advance(incoming.size - incoming.reported)
        self.reader.flush()
        _postpone_changing(files)
        self.files += files
        self._load_stored({name for incoming in files for name in incoming.experiments})
        if self.reader.conventions.numbering is None and len(self.rules.headers) > 1:
            refuse_misnumbered(files, self.ledger, self.reader.index, self.results)

    def _accepted_copy(self, incoming: IncomingFile) -> int | None:
        known, seen = self._known[incoming.fingerprint], self.ledger.files.get(incoming.name)
        for number in [seen.source] if seen and seen.source is not None and seen.source in known else known:
            source = self.ledger.sources[number]
            if not incoming.could_be(source):
                continue
            is_restored = source.replaced_by == incoming.name and not (seen and seen.source == number)
            if not (is_restored or (source.replaced_by and self.replace and incoming.named)):
                return number
            incoming.restores = True
        return None

    def _load_stored(self, experiments: set[str]) -> None:
        for source in self.ledger.sources.values():
            if source.mapping != self.rules.mapping or len(source.experiments) > 1 or source.loose:
                experiments.update(source.experiments)
        summaries = self.ledger.summaries
        names = sorted(experiments.intersection(summaries) - self._loaded)
        stored = [ReportedResults.read(self.rules.study.store / summaries[name].file) for name in names]
        self.results.add([*stored, *self.reader.file_results])
        self._loaded |= experiments
        self.reader.file_results = []

    def _record(self, acceptance: AcceptanceRules, decision: Decision) -> None:
        ledger, sources = self.ledger, acceptance.sources
        accepted = {number: source for number, source in sources.items() if decision.accepted[number]}
        for replaced, replacement in decision.replaced.items():
            sources[replaced].replaced_by = self.replaced[sources[replaced].name] = sources[replacement].name
        for number, count in decision.outdated_runs.items():
            sources[number].outdated_runs = count
        added_or_dropped = accepted.keys() ^ ledger.sources.keys()
        ledger.sources, ledger.next_source = accepted, self.reader.next_number
        for dispute in ledger.disputes.values():
            remaining = (
                _final_successor(each, decision) for each in dispute.sources if each not in decision.replaced
            )
            dispute.sources = [number for number in remaining if number in accepted]
        for incoming in self.files:
            self._record_outcome(incoming, decision)
            if not incoming.error:
                ledger.disputes.pop(incoming.name, None)
            elif not isinstance(incoming.error, NotReady):
                ledger.disputes[incoming.name] = self._dispute(incoming, acceptance)
        ledger.disputes = {name: each for name, each in ledger.disputes.items() if each.sources}
        self.results.keep_only(decision.accepted)
        for name in {name for number in added_or_dropped for name in sources[number].experiments}:
            before = ledger.summaries.get(name)
            replications = before.replications if before else self.rules.headers[name].replications[0]
            ledger.summaries[name] = save_results(self.rules.study, self.results.of(name), replications)
        for seen in ledger.files.values():
            if seen.source is not None and seen.source not in accepted:
                seen.source = _final_successor(seen.source, decision)

    def _record_outcome(self, incoming: IncomingFile, decision: Decision) -> None:
        number = incoming.number if incoming.repeats is None else incoming.repeats
        if number in decision.conflicts:
            incoming.error, incoming.conflicting = decision.conflicts[number]
        elif number is not None and not incoming.error and not decision.accepted[number]:
            number = incoming.repeats = _final_successor(number, decision)
        error = incoming.error
        if isinstance(error, NotReady) or not incoming.name.startswith("inbox/"):
            return
        if error and incoming.experiment != self.rules.folder_of(incoming.name):
            return  # Without --experiment the file may be accepted.
        before = self.ledger.files.get(incoming.name)
        self.ledger.files[incoming.name] = SeenFile(
            _stored_stamp(incoming),
            incoming.fingerprint,
            self.rules.context(refused=error is not None),
            (before.source if before else None) if error else number,
            [error.cause, error.remedy, error.place] if error else None,
            incoming.conflicting,
        )

    def _dispute(self, incoming: IncomingFile, acceptance: AcceptanceRules) -> Dispute:
        """The accepted sources that a refusal puts in doubt. A copy that was cut short puts none in doubt."""
        if not incoming.size and incoming.frame is None:
            return Dispute([])
        if incoming.conflicting and incoming.number is not None:
            return Dispute(
                [] if acceptance.may_be_cut(incoming.number, incoming.conflicting) else incoming.conflicting
            )
        if incoming.misnumbered_like:
            return Dispute(incoming.misnumbered_like, "numbering")
        seen = self.ledger.files.get(incoming.name)
        if not seen or seen.source is None or seen.source not in self.ledger.sources:
            return Dispute([])
        source = self.ledger.sources[seen.source]
        unchanged_or_cut = incoming.size == source.size or incoming.ending != CLOSED
        if unchanged_or_cut and has_prefix(incoming.path, source.size, source.fingerprint):
            return Dispute([])
        return Dispute([seen.source], "unreadable")


@dataclass
class _BytesRead:
    """Apart from the importer, which would otherwise be in a cycle with its reader and outlive the scan."""

    show: Callable[[str, int, int], None] | None
    total: int = 0
    done: int = 0
    shown: int = 0

    def advance(self, size: int) -> None:
        self.done += size
        is_due = self.done == self.total or self.done - self.shown > self.total / 200
        if self.show and size and is_due:
            self.shown = self.done
            self.show("Reading results", self.done, self.total)


def _final_successor(number: int, decision: Decision) -> int:
    while not decision.accepted[number] and number in decision.successors:
        number = decision.successors[number]
    return number


def _wait_for_scanner(files: Sequence[IncomingFile]) -> None:
    """A virus scanner holds a new file for a moment. The newest is the last to be let go."""
    newest = max(files, key=lambda each: max(each.stamp[1:]))
    if time.time() - max(newest.stamp[1:]) / 1e9 < sum(RETRY_PAUSES):
        with suppress(OSError):  # Reading it says what is wrong.
            with_retries(lambda: Path(newest.path).open("rb").close())


def _postpone_changing(files: Sequence[IncomingFile]) -> None:
    newest = max((each.stamp.modified for each in files if each.ending != CLOSED), default=0)
    time.sleep(min(PAUSE, max(0.0, PAUSE - (time.time() - newest / 1e9))))
    for incoming in files:
        is_read = incoming.frame is None and not isinstance(incoming.error, NotReady)
        if is_read and stamp_of(incoming.path) != incoming.stamp:
            incoming.error = NotReady(
                "It is still being written", "Try again when it is whole", incoming.name
            )
            incoming.repeats = None


def _stored_stamp(incoming: IncomingFile) -> list[int]:
    """Where times come in whole seconds, a file written just now could change again unnoticed."""
    size, modified, _ = incoming.stamp
    if modified % 10**9 == 0 and abs(time.time() - modified / 1e9) < COARSE_CLOCK:
        return [size, 0, 0]
    return list(incoming.stamp)
