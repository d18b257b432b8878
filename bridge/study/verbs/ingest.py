"""`ingest`: take results in, and check that the simulator did as asked."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from adapters.errors import UserError
from bridge.messages.notices import Notice
from bridge.results.ledger import Rules, rare_collection
from bridge.results.scan import Ingested, scan_inbox
from bridge.study.store import Progress, Study, StudyPath

if TYPE_CHECKING:
    from bridge.results.scan import ResultSource

__all__ = ["Ingested", "audit_notices", "ingest", "scan_inbox"]


def ingest(
    study: StudyPath,
    *sources: ResultSource,
    experiment: str | None = None,
    replace: bool = False,
    keep: bool = False,
    progress: Progress | None = None,
) -> Ingested:
    """Take in result files, and check their recorded inputs and seeds against what the outbox asked for.

    Parameters
    ----------
    study : path
        The study's folder.
    *sources : path or DataFrame
        Files, folders and tables of results. Without any, whatever is new in the inbox is read.
    experiment : str, optional
        The experiment that the sources belong to. In the inbox, only its folder and loose files are read.
    replace : bool
        Let a different result for a run take the place of the accepted one.
    keep : bool
        Keep the accepted results, and stop reading the files that contradict them.
    progress : callable, optional
        Called with a description, the work done and the total.

    Returns
    -------
    Ingested
        A refused file is listed here, and raises nothing.

    Examples
    --------
    >>> import iubridge, pandas, pathlib
    >>> cut = "inputs.cut = {family = 'poisson', parameters.mean = 5, sample_size = 40}"
    >>> _ = pathlib.Path("study.toml").write_text(cut)
    >>> _ = iubridge.emit(".", "nominal", budget=10)
    >>> results = pandas.DataFrame({"replication": [1, 2], "wait": [4.2, 5.1]})
    >>> iubridge.ingest(".", results).status.experiments[0].runs_received
    2
    """
    if replace and keep:
        raise UserError("--replace and --keep are opposites", "Give one of them")
    opened = Study(study)
    name = opened.header(experiment).name if experiment else None
    with rare_collection():
        ingested = scan_inbox(opened, progress, sources, name, replace, keep)
        changed = {name for file in ingested.accepted for name in file.experiments}
        return dataclasses.replace(ingested, notices=(*audit_notices(opened, changed), *ingested.notices))


def audit_notices(study: Study, experiments: set[str]) -> list[Notice]:
    if not experiments:
        return []
    from bridge.analysis.checks.audit import audit_designs
    from bridge.study.store.experiments import load_experiment
    from bridge.study.store.returns import load_returns

    with study.lock():
        rules = Rules(study)
        names = [name for name in rules.headers if name in experiments and not rules.is_ignored(name)]
        changed = [load_experiment(study, rules.headers[name]) for name in names]
        returned = [(each, load_returns(study, each)) for each in changed]
    accepted = rules.analysis_list("accept")
    audits = [audit for pair in returned for audit in audit_designs(*pair, accepted).values()]
    return list(dict.fromkeys(notice for audit in audits for notice in audit.notices))
