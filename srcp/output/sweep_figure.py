"""The combined plot of a sweep."""

import pandas as pd
from matplotlib.figure import Figure

from srcp.output import style
from srcp.output.findings import METRIC_LABELS

PANELS = ("coverage", "mean_half_width", "abstention_rate")


def sweep_figure(
    settings: pd.DataFrame, metrics: pd.DataFrame, targets: list[float], pdf: bool
) -> dict[str, bytes]:
    """The key with the most values runs along x, with a line for each choice of the others."""
    along = settings.nunique().idxmax()
    ticks = list(settings[along].unique())
    others = settings.drop(columns=along).to_dict("index").values()
    lines = [", ".join(f"{key}={value}" for key, value in row.items()) for row in others]
    numeric = pd.to_numeric(settings[along], errors="coerce").notna().all()
    with style.styled():
        figure = Figure(figsize=(10, 3.4))
        for axes, name in zip(figure.subplots(1, len(PANELS)), PANELS, strict=True):
            for at, (label, values) in enumerate(metrics[name].groupby(lines or [""], sort=False)):
                x = [ticks.index(value) for value in settings[along][values.index]]
                colour = style.PALETTE[at % len(style.PALETTE)]
                marker = "os^D"[at // len(style.PALETTE) % 4]
                axes.plot(x, values, marker + "-" * int(numeric), color=colour, label=label)
            tilt = {} if numeric else {"rotation": 30, "ha": "right"}
            axes.set_xticks(range(len(ticks)), ticks, **tilt)
            axes.set(title=METRIC_LABELS[name], xlabel=along, xlim=(-0.4, len(ticks) - 0.6))
        for target in targets:
            figure.axes[0].axhline(target, color=style.INK, linestyle="--", label="target")
        top = max(metrics["abstention_rate"].fillna(0).max(), 0.01)
        figure.axes[2].set_ylim(-0.04 * top, 1.1 * top)
        style.legend_below(figure, 4)
        return style.render(figure, "sweep", pdf)
