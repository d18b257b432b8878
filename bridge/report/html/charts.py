"""Charts as inline SVG. They hold no user's name: captions and legends are HTML, which shows any script.

Each takes only hashable values and is remembered, because `watch` draws the same fits again and again.
"""

from __future__ import annotations

import hashlib
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

import matplotlib as mpl
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from bridge.inputs.description import FitPicture, Rate

INK, MUTED, RULE, BLUE, PALE, ORANGE = "#1c2733", "#5b6877", "#d9dfe6", "#1f5fa8", "#bcd2ea", "#c2570c"
LINE_STYLES = ((INK, ()), (BLUE, ()), (ORANGE, (4, 2)), ("#2f8a5b", (1, 1.5)), ("#8a4fb0", (5, 1.5, 1, 1.5)))
"""Colours and dashes, which differ in black and white too."""

STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "iubridge",
    "text.parse_math": False,
    "font.size": 8.5,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "axes.axisbelow": True,
    "axes.titley": 1.0,  # or matplotlib measures every tick label, to place a title that no chart has
    **{f"{axis}tick.color": MUTED for axis in "xy"},
    **{f"{axis}tick.major.size": 2 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
}
NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


@contextmanager
def _figure(width: float, height: float) -> Iterator[Figure]:
    """The user's own matplotlib settings neither reach the report nor are changed by it."""
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if not key.startswith("backend")}
    with mpl.rc_context(defaults | STYLE):  # type: ignore[arg-type]
        yield Figure(figsize=(width, height), frameon=False)


def _axes(figure: Figure, box: tuple[float, float, float, float], x_ticks: int, y_ticks: int) -> Axes:
    axes = figure.add_axes(box)
    for axis, ticks in ((axes.xaxis, x_ticks), (axes.yaxis, y_ticks)):
        axis.set_major_locator(MaxNLocator(ticks, steps=(1, 2, 5, 10)) if ticks else NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 12) + 0.0:,.7g}"))
    return axes


def _svg(figure: Figure) -> Markup:
    stream = io.StringIO()
    figure.savefig(stream, format="svg", metadata=NO_METADATA)
    svg = stream.getvalue()
    view_box = re.findall(r'viewBox="[^"]*"', svg)[0]
    body = svg[svg.index(">", svg.index("<svg")) + 1 :]
    body = re.sub(r"<style.*?</style>", "", body, flags=re.DOTALL)  # it would style the whole page
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r"font-family: [^;\"]*;? ?|font: ([\d.]+px)[^;\"]*", _font_size_only, body)
    body = re.sub(r"(?<=[ \"])(-?\d+\.\d\d)\d+(?=[ \"\n])", r"\1", body)
    body = re.sub(r"\s+", " ", body).replace("xlink:href", "href")
    return Markup(f'<svg class="chart" aria-hidden="true" {view_box}>{body}')


def _font_size_only(found: re.Match[str]) -> str:
    return f"font-size: {found[1]}" if found[1] else ""


def with_unique_ids(svg: Markup, place: int) -> Markup:
    """For the chart at `place` in a page. The digest keeps apart the reports of one notebook."""
    prefix = f"c{hashlib.sha256(svg.encode()).hexdigest()[:6]}-{place}-"
    return Markup(re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}", str(svg)))


@lru_cache(maxsize=256)
def fit_chart(picture: FitPicture) -> Markup:
    """A histogram under the fitted density, and a Q-Q plot when there is a fitted family."""
    with _figure(4.4, 1.7) as figure:
        paired = bool(picture.fitted_quantiles)
        histogram = _axes(figure, (0.03, 0.23, 0.45 if paired else 0.93, 0.73), 4, 0)
        histogram.spines["left"].set_visible(False)
        histogram.stairs(picture.bin_densities, picture.bin_edges, fill=True, color=PALE)
        histogram.plot(picture.curve_x, picture.curve_y, color=BLUE, linewidth=1.3)
        histogram.set_xlabel("observed value")
        if paired:
            quantiles = _axes(figure, (0.66, 0.23, 0.31, 0.73), 3, 3)
            both = np.array(picture.fitted_quantiles + picture.observed_quantiles)
            ends = [both[np.isfinite(both)].min(), both[np.isfinite(both)].max()]
            quantiles.plot(ends, ends, color=MUTED, linewidth=0.7)
            quantiles.plot(
                picture.fitted_quantiles, picture.observed_quantiles, ".", color=BLUE, markersize=2.5
            )
            quantiles.set(xlabel="fitted", ylabel="observed")
        return _svg(figure)


@lru_cache(maxsize=16)
def width_chart(factors: tuple[float, ...], curves: tuple[tuple[float, ...], ...]) -> Markup:
    with _figure(6.2, 2.3) as figure:
        axes = _axes(figure, (0.13, 0.18, 0.84, 0.78), 10, 5)
        for half_widths, (colour, dashes) in zip(curves, LINE_STYLES, strict=False):
            axes.plot(factors, half_widths, color=colour, dashes=dashes, linewidth=1.6)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}×"))
        axes.set(xlabel="data, as a multiple of what is held now", ylabel="half-width of the interval")
        axes.set_ylim(bottom=0)
        axes.margins(x=0)
        axes.grid(axis="y")
        return _svg(figure)


@lru_cache(maxsize=64)
def rate_chart(
    rates: tuple[Rate, ...],
    unmerged: tuple[Rate, ...],
    unit: str | None,
    shares: tuple[tuple[float, float, float, float], ...] = (),
) -> Markup:
    """The rate profile; under it, if given, each interval's (start, end, share, standard error)."""
    with _figure(8.6, 3.3 if shares else 2.1) as figure:
        profile = _axes(figure, (0.08, 0.56, 0.9, 0.41) if shares else (0.08, 0.2, 0.9, 0.76), 12, 4)
        times, levels = _steps([(each.start, each.end, each.rate) for each in rates])
        errors = np.repeat([each.standard_error for each in rates], 2)
        profile.fill_between(times, np.maximum(levels - errors, 0), levels + errors, color=PALE, linewidth=0)
        if unmerged:
            profile.plot(
                *_steps([(each.start, each.end, each.rate) for each in unmerged]), color=MUTED, linewidth=0.5
            )
        profile.plot(times, levels, color=BLUE, linewidth=1.4)
        profile.set_ylabel(f"arrivals per {unit}" if unit else "arrival rate")
        panels = [profile]
        if shares:
            panels.append(_share_panel(figure, shares))
            profile.tick_params(labelbottom=False)
        for axes in panels:
            axes.set_xlim(times[0], times[-1])
            axes.set_ylim(bottom=0)
            axes.grid(axis="y")
            if unit in ("min", "s", "h"):
                axes.xaxis.set_major_locator(
                    MaxNLocator(12, steps=(1, 1.2, 1.8, 3, 3.6, 6, 7.2, 10), integer=True)
                )
        panels[-1].set_xlabel(f"simulated time ({unit})" if unit else "simulated time")
        return _svg(figure)


def _share_panel(figure: Figure, shares: Sequence[tuple[float, float, float, float]]) -> Axes:
    axes = _axes(figure, (0.08, 0.13, 0.9, 0.36), 12, 4)
    starts, ends, heights, errors = np.array(shares).T
    gap = 0.04 * (ends - starts)
    outline = np.column_stack([starts + gap, starts + gap, ends - gap, ends - gap]).ravel()
    axes.fill_between(outline, np.outer(heights, (0, 1, 1, 0)).ravel(), color=ORANGE, alpha=0.75, linewidth=0)
    axes.vlines((starts + ends) / 2, heights - errors, heights + errors, color=INK, linewidth=0.8)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.3g}%"))
    axes.set_ylabel("share of uncertainty")
    return axes


def _steps(intervals: Sequence[tuple[float, float, float]]) -> tuple[np.ndarray, np.ndarray]:
    table = np.array(intervals)
    return table[:, :2].ravel(), np.repeat(table[:, 2], 2)
