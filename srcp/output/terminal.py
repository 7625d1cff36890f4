"""What the terminal shows."""

import sys
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from srcp.base.text import printable
from srcp.output.cautions import all_notes
from srcp.output.findings import METRIC_LABELS, findings, shown
from srcp.scoring.results import Result

MOST_NOTES = 10


def show_result(result: Result, folder: Path) -> None:
    rows = [(METRIC_LABELS[name], shown(name, value)) for name, value in result.metrics.items()]
    say(result.title)
    show_table(pd.DataFrame(rows, columns=["metric", "value"]))
    for finding in findings(result):
        say(f"{finding.answer} {finding.detail}")
    notes = all_notes(result)
    for note in notes[:MOST_NOTES]:
        say(f"Note: {note}")
    if len(notes) > MOST_NOTES:
        say(f"manifest.json has {len(notes) - MOST_NOTES} more notes.")
    say(f"\nResults, with report.html: {folder.resolve()}")


def show_table(frame: pd.DataFrame) -> None:
    table = Table(*map(str, frame.columns), box=box.SIMPLE_HEAD)
    for row in frame.to_numpy():
        table.add_row(*(printable(str(cell)) for cell in row))
    # Wide enough that no number is ever cut short.
    Console(markup=False, highlight=False, emoji=False, width=240).print(table)


def say(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"  # which may lack a letter of a series' name
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding), flush=True)
