"""The kinds of panel in an experiment's figure. Each draws some cells on one pair of axes."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from srcp.experiments.cells import Cell
from srcp.output import style

COLOURS = {
    **dict.fromkeys(("sr", "sr_adaptive"), style.BLUE),
    **dict.fromkeys(("sc", "aci"), style.ORANGE),
    **dict.fromkeys(("wsc", "pid"), style.GREEN),
    **dict.fromkeys(("cc", "ocid"), style.PINK),
    "dtaci": style.GREY,
    "eci": style.SKY,
}


def is_usual(size: float, sizes: list[float]) -> bool:
    """Whether a scale made for `size` would leave the others readable."""
    return bool(size <= 4 * np.median(sizes))


def half_width(axes: Axes, cells: list[Cell]) -> None:
    _curves(axes, cells, lambda cell: cell.arrays["mean/radius"])
    axes.set(ylabel="half-width", ylim=(0, None))
    peaks = {cell.method: np.nan_to_num(cell.arrays["mean/radius"]).max() for cell in cells}
    usual = [peak for peak in peaks.values() if is_usual(peak, list(peaks.values()))]
    if off := [f"{name} (up to {peak:.0f})" for name, peak in peaks.items() if peak not in usual]:
        axes.set(ylim=(0, 1.2 * max(usual)), title=f"off the scale: {', '.join(off)}")


def coverage(axes: Axes, cells: list[Cell]) -> None:
    _curves(axes, cells, lambda cell: cell.arrays["sliding_coverage"].mean(axis=0))
    style.draw_target(axes, cells[0].alpha, cells[0].window)
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.045))  # or there may be a tick at 105%


def intervals(axes: Axes, cells: list[Cell]) -> None:
    arrays = cells[0].arrays
    rows = {name.removeprefix("first/"): values for name, values in arrays.items()}
    style.draw_intervals(axes, arrays["time"], rows)
    _finish_timeline(axes, cells)
    scores = f"coverage {arrays['coverage'][0]:.3f}, half-width {arrays['mean_half_width'][0]:.3g}"
    if rate := arrays["abstention_rate"][0]:
        scores += f", abstains on {rate:.0%}"
    axes.set_title(f"{axes.get_title('left')}: {scores}")


def weights(axes: Axes, cells: list[Cell]) -> None:
    _by_stage(axes, cells[0], "mean/a", "mean/b")
    axes.set(ylabel="weight: a upstream, b downstream", ylim=(-0.03, 1.1))


def quantiles(axes: Axes, cells: list[Cell]) -> None:
    _by_stage(axes, cells[0], "mean/q1", "mean/q2")
    axes.set(ylabel="quantile: dR1 upstream, R2 downstream", ylim=(0, None))


def ratios(axes: Axes, cells: list[Cell]) -> None:
    _by_stage(axes, cells[0], "ratio/upstream", "ratio/downstream")
    axes.set(ylabel="mean R over mean dR1 or R2", yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")


def tradeoff(axes: Axes, cells: list[Cell]) -> None:
    """Coverage against half-width, one point for each alpha, with deviations over seeds."""
    alphas = sorted({cell.alpha for cell in cells})
    for method, own in _by_method(cells).items():
        x, y = (_by_alpha(own, name) for name in ("mean_half_width", "coverage_answered"))
        axes.plot(x.mean(), y.mean(), color=_colour(method), linewidth=0.8, label=method)
        for at, cell in enumerate(own):
            axes.errorbar(
                *(x[at].mean(), y[at].mean(), y[at].std(), x[at].std()),
                color=_colour(method),
                alpha=1 - 0.65 * alphas.index(cell.alpha) / max(len(alphas) - 1, 1),
                marker="o",
                markersize=5,
                elinewidth=0.6,
            )
        _ring_abstentions(axes, own, x.mean(), y.mean())
    for alpha in alphas:
        axes.axhline(1 - alpha, color=style.GREY, linestyle=":", linewidth=0.9)
    targets = f"targets, {1 - alphas[0]:g} (darkest point) to {1 - alphas[-1]:g}"
    axes.plot([], [], color=style.GREY, linestyle=":", label=targets)
    axes.set(xlabel="half-width", ylabel="coverage when answered", xmargin=0.05)
    axes.grid(False)


def half_width_by_alpha(axes: Axes, cells: list[Cell]) -> None:
    _against_target(axes, cells, "mean_half_width")
    axes.set_ylabel("half-width")


def coverage_by_alpha(axes: Axes, cells: list[Cell]) -> None:
    _against_target(axes, cells, "coverage")
    span = sorted({1 - cell.alpha for cell in cells})
    axes.plot(span, span, color=style.INK, linestyle="--", linewidth=0.9, label="target")
    axes.set_ylabel("coverage, abstentions as misses")


def _colour(method: str) -> str:
    return COLOURS.get(method, style.INK)


def _curves(axes: Axes, cells: list[Cell], curve: Callable[[Cell], np.ndarray]) -> None:
    for cell in cells:
        ours = cell.method.startswith("sr")
        look: Any = {"linewidth": 1.5 if ours else 1.0, "zorder": 3 if ours else 2}
        if ours and cell.method not in COLOURS:  # a variant would hide the method beneath it
            look |= {"linewidth": 0.8, "linestyle": (0, (3, 2))}
        axes.plot(
            cell.arrays["time"], curve(cell), color=_colour(cell.method), label=cell.method, **look
        )
    _finish_timeline(axes, cells)


def _by_stage(axes: Axes, cell: Cell, *names: str) -> None:
    for (stage, colour), name in zip(style.STAGE_COLOURS.items(), names, strict=True):
        width = 2.2 if stage == "upstream" else 0.9  # both show where they are equal
        axes.plot(cell.arrays["time"], cell.arrays[name], color=colour, label=stage, lw=width)
    _finish_timeline(axes, [cell])


def _finish_timeline(axes: Axes, cells: list[Cell]) -> None:
    """Mark abstentions, darker where more seeds abstain."""
    abstaining = [cell for cell in cells if cell.arrays["mean/abstained"].any()]
    for lane, cell in enumerate(abstaining):
        share = cell.arrays["mean/abstained"]
        at, shade = cell.arrays["time"][share > 0], 0.08 + 0.92 * share[share > 0]
        colour = _colour(cell.method) if len(cells) > 1 else style.PINK
        label = f"{cell.method} abstained" if len(cells) > 1 else "abstained"
        style.rug(axes, at, label, colour, lane, shade)
    axes.margins(y=0.06 + 0.04 * len(abstaining))
    time = cells[0].arrays["time"]
    axes.set_xlim(time[0], time[-1])  # or a sliding window's late start would shift the axis
    style.label_time(axes, time)
    if time.dtype.kind == "M":
        locator = AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


def _by_method(cells: list[Cell]) -> dict[str, list[Cell]]:
    return {one.method: [cell for cell in cells if cell.method == one.method] for one in cells}


def _by_alpha(cells: list[Cell], metric: str) -> pd.DataFrame:
    return pd.DataFrame({at: cell.arrays[metric] for at, cell in enumerate(cells)})


def _against_target(axes: Axes, cells: list[Cell], metric: str) -> None:
    for method, own in _by_method(cells).items():
        x, y = pd.Series([1 - cell.alpha for cell in own]), _by_alpha(own, metric).mean()
        axes.plot(x, y, "o-", color=_colour(method), markersize=4, label=method)
        _ring_abstentions(axes, own, x, y)
    axes.set(xlabel="target coverage", xmargin=0.05)


def _ring_abstentions(axes: Axes, cells: list[Cell], x: pd.Series, y: pd.Series) -> None:
    for at, cell in enumerate(cells):
        if rate := cell.arrays["abstention_rate"].mean():
            look: Any = {
                "color": style.INK,
                "fillstyle": "none",
                "markersize": 9,
                "markeredgewidth": 0.7,
            }
            axes.plot(x[at], y[at], "o", label="abstains on this share of rows", **look)
            text = f"{rate:.0%}" if rate >= 0.01 else "<1%"
            axes.annotate(
                text, (x[at], y[at]), (-6, 5), textcoords="offset points", ha="right", size=7
            )
