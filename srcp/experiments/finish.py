"""Turn a finished experiment sweep into its table or figure."""

from pathlib import Path

from srcp.experiments import page
from srcp.experiments.cells import gather
from srcp.experiments.figure import figure_files
from srcp.experiments.leaderboard import leaderboard_files
from srcp.experiments.refits import refit_files
from srcp.experiments.table import agreement, table_files
from srcp.output import terminal
from srcp.output.folder import write_files
from srcp.pipeline.config import resolved
from srcp.pipeline.sweep import Sweep


def finish(sweep: Sweep) -> None:
    experiment, cells = resolved(sweep.config.experiment), gather(sweep)
    terminal.say(experiment["title"])
    if experiment["kind"] == "figure":
        files = figure_files(experiment, cells, sweep.config.pdf)
    elif experiment["kind"] == "leaderboard":
        files, summary = leaderboard_files(experiment, cells, sweep.config.pdf)
        terminal.show_table(summary)
    elif experiment["kind"] == "refits":
        files, summary = refit_files(experiment, cells, sweep.config.pdf)
        terminal.show_table(summary)
    else:
        files, frame = table_files(experiment, cells)
        if frame["agrees"].notna().any():
            terminal.say(agreement(frame))
    lacking = list(dict.fromkeys(note for cell in cells for note in cell.lacking))
    unread = set.intersection(*(set(cell.unread) for cell in cells))
    notes = [*lacking, *sweep.notes, *(f"No run here reads {key}." for key in sorted(unread))]
    said = "".join(f"\nNote: {note}\n" for note in lacking).encode()
    files = {name: body + said * name.endswith(".md") for name, body in files.items()}
    seeds = list(range(sweep.config.seed, sweep.config.seed + sweep.config.seeds))
    data = {f"{cell.protocol}/{cell.setting}": str(cell.arrays["data_digest"]) for cell in cells}
    provenance = {"overrides": sweep.overrides, "seeds": seeds, "data": data, "notes": notes}
    sweep.folder.write(files, provenance | {"experiment": experiment})
    for note in notes:
        terminal.say(f"Note: {note}")
    terminal.say(f"Results: {sweep.folder.path.resolve()}")
    # Only the experiment as defined, run in a checkout, replaces the committed result.
    if len(sweep.overrides) == 1 and Path(f"conf/experiment/{experiment['name']}.yaml").exists():
        committed = Path("experiments", experiment["name"])
        if lacking:
            terminal.say(f"{committed} is left as it was, since this run lacked a package.")
            return
        write_files(committed, files)
        terminal.say(f"Copied to {committed}")
        if "page" in experiment and Path(experiment["page"]).exists():
            page.refresh(Path(experiment["page"]), files)
            terminal.say(f"Updated the results in {experiment['page']}: read its text again.")
