"""What the templates show of each output and input. Charts are slow, so their number is capped."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from markupsafe import Markup

from bridge.analysis.decisions.forecast import ALL_INPUTS
from bridge.analysis.findings import Findings
from bridge.analysis.results import Result, WidthCurve
from bridge.inputs.description import Description
from bridge.messages.notices import Notice
from bridge.report.estimates import Estimates
from bridge.report.figures import share_of
from bridge.report.html import bars, charts
from bridge.report.tables import result_grids
from bridge.report.tables.grid import Grid
from bridge.report.text.plans import plan_grid
from bridge.report.text.sentences import Answers, answers, nouns_of

MOST_FIT_CHARTS = 30
MOST_RATE_CHARTS = 3
MOST_MAP_INPUTS = 12


@dataclass(frozen=True)
class Widths:
    chart: Markup
    legend: list[tuple[str, str, str]]
    """Each line's name, colour and dashes."""


@dataclass(frozen=True)
class OutputSection:
    result: Result
    answers: Answers
    ranges: bars.Ranges | None
    shares: list[bars.Share]
    grids: list[Grid]
    details: list[Grid]
    widths: Widths | None = None
    profiles: list[tuple[Description, Markup]] = field(default_factory=list)


def output_section(findings: Findings, estimates: Estimates, *, featured: bool) -> OutputSection:
    headline, ranked, timed = estimates.headline, estimates.with_ranking(), estimates.with_intervals()
    grids = [replace(plan_grid(estimates.plan), title="The plan")] if estimates.plan else []
    if timed:
        grids.append(
            result_grids.intervals_grid(timed, {each.name: each.unit for each in findings.inputs}, 5)
        )
    return OutputSection(
        headline,
        answers(estimates, findings),
        bars.own_and_honest(headline),
        bars.shares(ranked, estimates.curve, nouns_of(findings), 25 if featured else 8) if ranked else [],
        grids,
        result_grids.detail_grids(estimates, 5 if featured else 2),
        _widths(estimates.curve) if featured and estimates.curve and estimates.curve.half_widths else None,
        _profiles(findings, timed) if featured and timed else [],
    )


def _widths(curve: WidthCurve) -> Widths:
    """The line for all inputs, then those that end lowest."""
    names = sorted(curve.half_widths, key=lambda name: (name != ALL_INPUTS, curve.half_widths[name][-1]))
    drawn = dict(zip(names, charts.LINE_STYLES, strict=False))
    chart = charts.width_chart(curve.factors, tuple(curve.half_widths[name] for name in drawn))
    legend = [
        (name, colour, " ".join(str(2 * dash) for dash in dashes) or "none")
        for name, (colour, dashes) in drawn.items()
    ]
    return Widths(chart, legend)


def _profiles(findings: Findings, result: Result) -> list[tuple[Description, Markup]]:
    fits = {each.name: each for each in findings.inputs if each.rates}
    timed = [each for each in result.ranked_inputs if each.intervals and each.name in fits]
    profiles = []
    for each in timed[:MOST_RATE_CHARTS]:
        parts = ((part, *share_of(result, part)) for part in each.intervals or ())
        shares = tuple((part.start, part.end, share or 0.0, error or 0.0) for part, share, error in parts)
        shares = tuple(each for each in shares if all(map(math.isfinite, each)))
        fit = fits[each.name]
        profiles.append((fit, charts.rate_chart(fit.rates, (), fit.unit, shares)))
    return profiles


def importance(results: Sequence[Result]) -> Counter[str]:
    """Each input's shares, added over the outputs."""
    totals: Counter[str] = Counter()
    for result in results:
        totals.update(
            {each.name: each.share for each in result.inputs if each.share and math.isfinite(each.share)}
        )
    return totals


def share_map(results: Sequence[Result]) -> tuple[list[str], list[tuple[Result, list[float | None]]]]:
    """The inputs that matter most over all outputs, and each output's shares of them."""
    names = [name for name, _ in importance(results).most_common(MOST_MAP_INPUTS)]
    rows = []
    for result in results:
        if shares := {
            each.name: each.share
            for each in result.inputs
            if each.share is not None and math.isfinite(each.share)
        }:
            rows.append((result, [shares.get(name) for name in names]))
    return names, rows


@dataclass(frozen=True)
class FitCharts:
    drawn: list[tuple[Description, Markup]]
    left_out: int


def fit_charts(
    inputs: Sequence[Description], warnings: Sequence[Notice], results: Sequence[Result]
) -> FitCharts:
    """Of too many inputs, draws those that fit poorly and then those that matter most."""
    drawable = [each for each in inputs if each.picture or each.rates]
    poor, weight = {each.input for each in warnings if each.code == "poor-fit"}, importance(results)
    ranked = sorted(drawable, key=lambda each: (each.name not in poor, -weight[each.name]))
    chosen = {each.name for each in ranked[:MOST_FIT_CHARTS]}
    drawn = [
        (
            each,
            charts.fit_chart(each.picture)
            if each.picture
            else charts.rate_chart(each.rates, each.unmerged_rates, each.unit),
        )
        for each in drawable
        if each.name in chosen
    ]
    return FitCharts(drawn, len(drawable) - len(drawn))
