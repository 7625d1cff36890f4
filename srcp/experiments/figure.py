"""An experiment's figure: one image for each protocol."""

import math
from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srcp.experiments import panels
from srcp.experiments.cells import Cell
from srcp.output import style
from srcp.pipeline.config import Config


def figure_files(experiment: Config, cells: list[Cell], pdf: bool) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for protocol in dict.fromkeys(cell.protocol for cell in cells):
        with style.styled():
            figure = _draw(experiment, [cell for cell in cells if cell.protocol == protocol])
            files |= style.render(figure, protocol, pdf)
    return files


def _draw(experiment: Config, cells: list[Cell]) -> Figure:
    planned = list(_plan(experiment, cells))
    columns = min(experiment["columns"], len(planned))
    rows = math.ceil(len(planned) / columns)
    figure = Figure(figsize=(7 if columns == 1 else 10.5, 0.9 + (3 if rows == 1 else 2.5) * rows))
    by_kind: dict[str, list[Axes]] = {}
    for at, (kind, title, drawn) in enumerate(planned):
        axes = figure.add_subplot(rows, columns, at + 1)
        axes.set_title(title)
        getattr(panels, kind)(axes, drawn)
        by_kind.setdefault(kind, []).append(axes)
    for kind in ("intervals", "coverage"):  # these are read against one another
        _share_scale(by_kind.get(kind, []))
    seeds = len(cells[0].arrays["coverage"])
    about = cells[0].protocol + (f", mean of {seeds} seeds" if seeds > 1 else "")
    figure.suptitle(f"{experiment['title']} ({about})", fontsize=11)
    style.legend_below(figure, 5 if columns == 1 else 8)
    return figure


def _share_scale(group: list[Axes]) -> None:
    spans = [axes.get_ylim()[1] - axes.get_ylim()[0] for axes in group]
    usual = [axes for axes, span in zip(group, spans, strict=True) if panels.is_usual(span, spans)]
    limits = [limit for axes in usual for limit in axes.get_ylim()]
    for axes in usual:
        axes.set_ylim(min(limits), max(limits))


def _plan(experiment: Config, cells: list[Cell]) -> Iterator[tuple[str, str, list[Cell]]]:
    """Each panel's kind, title and cells. `each` repeats a panel by setting or by method."""
    for panel in experiment["panels"]:
        titles = [getattr(cell, panel["each"]) if "each" in panel else "" for cell in cells]
        for title in dict.fromkeys(titles):
            yield (
                panel["draw"],
                title,
                [c for c, t in zip(cells, titles, strict=True) if t == title],
            )
