"""Figures that the reports derive from a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from bridge.analysis.estimation.contributions import Z_95
from bridge.analysis.results import Contribution, IntervalContribution, Result, WidthCurve


def label(output: str, design: str | None) -> str:
    return f"{output} [{design}]" if design else output


def label_of(result: Result) -> str:
    return label(result.output, result.design)


def never_varies(result: Result) -> bool:
    spreads = [result.simulation_variance, result.input_variance, result.model_free_variance]
    spreads += [each.half_width for each in (result.simulation_interval, result.interval) if each]
    measured_noise = result.simulation_variance is not None or result.interval is not None
    return measured_noise and not any(spreads)


def measures_inputs(result: Result) -> bool:
    return result.method != "outputs-only" and result.interval is not None


def widening(result: Result) -> float | None:
    """How many times as wide the honest interval is as that for simulation noise alone."""
    own, honest = result.simulation_interval, result.interval
    if own is None or honest is None or not measures_inputs(result) or not own.half_width > 0:
        return None
    return honest.half_width / own.half_width


def share_of(result: Result, part: Contribution | IntervalContribution) -> tuple[float | None, float | None]:
    """A share and its standard error, by the delta method with the contributions' errors independent."""
    total = result.input_variance
    if part.contribution is None or not total or not math.isfinite(part.contribution / total):
        return None, None
    share = part.contribution / total
    if part.standard_error is None:
        return share, None
    peers: Sequence[Contribution | IntervalContribution] = result.inputs
    if isinstance(part, IntervalContribution):
        peers = [piece for each in result.inputs for piece in _pieces(each)]
    rest = math.hypot(*[each.standard_error or 0.0 for each in peers if each is not part])
    error = math.hypot((1 - share) * part.standard_error, share * rest) / total
    return share, error if math.isfinite(error) else None


def _pieces(each: Contribution) -> Sequence[Contribution | IntervalContribution]:
    return each.intervals or (each,)


def largest_is_clear(result: Result) -> bool:
    """A ranking can be resolved with a tie at the top, or unresolved only further down."""
    return all(
        (first.contribution or 0.0) - (second.contribution or 0.0)
        >= Z_95 * math.hypot(first.standard_error or 0.0, second.standard_error or 0.0)
        for first, second in pairwise(result.ranked_inputs[:2])
    )


def narrowing(result: Result, each: Contribution, curve: WidthCurve | None) -> float | None:
    """By what fraction twice the data on one input narrows the interval.

    The curve follows the interval's skew, as `plan` does, but covers only the largest contributions.
    """
    widths = dict(zip(curve.factors, curve.half_widths.get(each.name, ()), strict=False)) if curve else {}
    if widths.get(1.0) and 2.0 in widths:
        return 1 - widths[2.0] / widths[1.0]
    total = (result.input_variance or 0.0) + (result.simulation_variance or 0.0)
    if each.contribution is None or not total > 0:
        return None
    # V falls as 1/m for most inputs, and faster for some: the sensitivity is -decay * V / m.
    decay = 1.0
    if each.sensitivity and each.contribution:
        decay = abs(each.sensitivity) * each.sample_size / each.contribution
    return 1 - math.sqrt(max(0.0, 1 - each.contribution * (1 - 0.5**decay) / total))
