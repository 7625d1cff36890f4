import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from srcp.cli import hydra_app

from helpers import ROOT, need_data, spawn

EXPERIMENTS = sorted(path.stem for path in (ROOT / "conf/experiment").glob("*.yaml"))
SMALL = ["run", "-m", "experiment=text_retraining", "seeds=2"]
IN_PROCESS = "hydra/launcher=basic"
sweeps = pytest.mark.xdist_group("sweeps")


@sweeps
def test_a_crossed_sweep_ends_with_one_table_and_plot(command, here):
    command("run", "-m", "method=sr_adaptive,aci", "k=60,100", "hydra.sweep.dir=out", IN_PROCESS)
    table = pd.read_csv("out/sweep.csv")
    assert list(zip(table.method, table.k, strict=True))[1:3] == [("sr_adaptive", 100), ("aci", 60)]
    assert table.coverage.nunique() > 1 and (here / "out/sweep.png").stat().st_size > 10_000
    assert pd.read_csv("out/0/intervals.csv").y.equals(pd.read_csv("out/3/intervals.csv").y)


@sweeps
def test_a_failed_or_missing_job_makes_no_table(command, here, monkeypatch):
    assert "k must" in command("run", "-m", "k=0,100", "hydra.sweep.dir=a", IN_PROCESS, status=2)
    record = hydra_app.write_record
    monkeypatch.setattr(
        hydra_app, "write_record", lambda p, job, *rest: job or record(p, job, *rest)
    )
    assert "Job 1 of 2" in command(*SMALL, "hydra.sweep.dir=b", IN_PROCESS, status=2)
    assert not list(here.rglob("sweep.csv")) and not list(here.rglob("table.csv"))


@sweeps
def test_earlier_records_are_kept_and_stand_in_for_no_job(command, here, monkeypatch):
    mine = here / "out/mine/job.json"
    mine.parent.mkdir(parents=True)
    mine.write_text("not srcp's")
    for _ in range(2):
        command(*SMALL, "hydra.sweep.dir=out", IN_PROCESS)
    assert mine.read_text() == "not srcp's"
    monkeypatch.setattr(hydra_app, "write_record", lambda *arguments: None)
    assert "Job 0, 1 of 2" in command(*SMALL, "hydra.sweep.dir=out", IN_PROCESS, status=2)


def finished(process):
    _, err = process.communicate()
    assert process.returncode == 0, err


@pytest.mark.slow
def test_every_launcher_gives_the_same_table_from_a_shared_cache(here, cache):
    """Run at once, on one cache: two workers, one worker, and submitit."""
    launchers = ["hydra/launcher=joblib", IN_PROCESS, "hydra/launcher=submitit_local"]
    for process in [spawn(*SMALL, f"hydra.sweep.dir={n}", one) for n, one in enumerate(launchers)]:
        finished(process)
    for entry in (cache / "cells").glob("*.npz"):
        entry.unlink()
    finished(spawn(*SMALL, "hydra.sweep.dir=3", "hydra.launcher.n_jobs=1"))
    assert len({Path(f"{n}/table.csv").read_bytes() for n in range(4)}) == 1


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes(here, cache, how):
    sweep = ["run", "-m", "experiment=table_adaptive_k", "protocol=strict", "hydra.sweep.dir=out"]
    process = spawn(*sweep)
    assert any("done" in line for line in process.stderr)
    os.killpg(process.pid, how)
    said = process.communicate()[1]
    assert how == signal.SIGKILL or ("interrupted" in said and "Traceback" not in said)
    assert not Path("out/table.csv").exists()
    done = {path: path.stat().st_mtime_ns for path in (cache / "cells").glob("*.npz")}
    finished(spawn(*sweep))
    assert done and all(path.stat().st_mtime_ns == when for path, when in done.items())
    committed = pd.read_csv(ROOT / "experiments/table_adaptive_k/table.csv")
    np.testing.assert_allclose(
        pd.read_csv("out/table.csv")["mean"],
        committed["mean"][committed.protocol == "strict"],
        rtol=1e-3,
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_runs(command, here, name):
    text = (ROOT / f"conf/experiment/{name}.yaml").read_text()
    for data in ("automobile", "stocks"):
        if data in text:
            need_data(data)
    command("run", "-m", f"experiment={name}", "seeds=2", "hydra.sweep.dir=out", IN_PROCESS)
    committed = {path.name for path in (ROOT / "experiments" / name).iterdir()} - {"paper.csv"}
    assert committed and all((here / "out" / file).stat().st_size > 100 for file in committed)


def test_run_py_is_the_command():
    command = [sys.executable, ROOT / "run.py", "--cfg", "job", "method=aci"]
    assert "srcp.ACI" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
