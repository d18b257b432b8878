"""Findings as strict JSON documents."""

from __future__ import annotations

from collections.abc import Mapping
from math import isfinite
from typing import Any

from bridge.analysis.findings import Findings
from bridge.analysis.results import Contribution, Result
from bridge.inputs.description import Description

FORMAT = 1
ALWAYS_PLAIN = frozenset({str, int, bool, type(None)})


def document(**parts: Any) -> dict[str, Any]:
    return {"format": FORMAT, **plain(parts)}


def findings_document(findings: Findings) -> dict[str, Any]:
    return document(trustworthy=findings.trustworthy, **vars(findings))


def plain(value: Any) -> Any:
    """`value` in JSON's own types. A number that is not finite becomes None."""
    if isinstance(value, float):
        return float(value) if isfinite(value) else None
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, (tuple, list)):
        return [plain(each) for each in value]
    if hasattr(value, "__dataclass_fields__"):
        members = _plain_members(vars(value))
        for key in _absent_keys(value):
            del members[key]
        return members
    if isinstance(value, (dict, Mapping)):
        return _plain_members({str(key): each for key, each in value.items()})
    return plain(value.tolist())  # a NumPy number or array


def _plain_members(members: dict[str, Any]) -> dict[str, Any]:
    # A large report has a million members. Most are plain already, and a call for each took a second.
    return {
        key: each if type(each) in ALWAYS_PLAIN or (type(each) is float and isfinite(each)) else plain(each)
        for key, each in members.items()
    }


def _absent_keys(record: object) -> list[str]:
    """The keys that belong to another method or another kind of input."""
    if isinstance(record, Contribution):
        return [key for key in ("intervals", "msv") if getattr(record, key) is None]
    if isinstance(record, Result) and record.method != "quick" and record.gamma_interval is None:
        return ["gamma_interval"]
    if isinstance(record, Description):
        if record.rates:
            return ["picture", "mean", "variance", "parameters", "standard_errors", "goodness"]
        return ["picture", "rates", "unmerged_rates", "dispersion"]
    return []
