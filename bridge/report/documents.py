"""Findings as strict JSON documents."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

from bridge.analysis.findings import Findings
from bridge.analysis.results import Contribution, Result
from bridge.inputs.description import Description

FORMAT = 1


def document(**parts: Any) -> dict[str, Any]:
    return {"format": FORMAT, **plain(parts)}


def findings_document(findings: Findings) -> dict[str, Any]:
    return document(**_parts(findings))


def findings_text(findings: Findings) -> str:
    """One record a line: easy to search, and several times as quick to write as indented JSON."""
    members = []
    for key, value in {"format": FORMAT, **_parts(findings)}.items():
        if isinstance(value, (tuple, list)) and value:
            members.append(f' "{key}": [\n  ' + ",\n  ".join(map(_encoded, value)) + "\n ]")
        else:
            members.append(f' "{key}": {_encoded(value)}')
    return "{\n" + ",\n".join(members) + "\n}\n"


def _parts(findings: Findings) -> dict[str, Any]:
    return {"trustworthy": findings.trustworthy, **vars(findings)}


def _encoded(value: Any) -> str:
    """Making a plain copy takes longer than encoding, and only a number that is not finite needs one."""
    try:
        return json.dumps(value, allow_nan=False, default=_unwrapped)
    except ValueError:
        return json.dumps(plain(value), allow_nan=False)


def plain(value: Any) -> Any:
    """`value` in JSON's own types. A number that is not finite becomes None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, (tuple, list)):
        return [plain(each) for each in value]
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    return plain(_unwrapped(value))


def _unwrapped(value: Any) -> Any:
    if is_dataclass(value):
        members = vars(value).copy()
        for key in _absent_keys(value):
            del members[key]
        return members
    return dict(value) if isinstance(value, Mapping) else value.tolist()  # a NumPy number or array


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
