"""Alarms on real logs: as shipped, and with margins refitted without each source in turn."""

from collections.abc import Callable, Iterator
from functools import partial

import alarm_fit
import numpy as np
from alarm_logs import Log, alarms_of, planted
from joblib import Parallel, delayed
from numba import njit

from srcp.diagnosis import watch
from srcp.diagnosis.margins import Margins

FAULT_POSITIONS = np.arange(0.3, 0.81, 0.05)
EVIDENCE = watch.ALARM_FIELDS.index("evidence")
Sets = dict[str, list[Log]]
Alarms = Callable[[Log], list[tuple[int, int]]]  # each alarm's row and stage


def _monitored(test: str, level: float, log: Log) -> list[tuple[int, int]]:
    alarms = alarms_of(log.errors, log.horizon, test, level)
    return [(alarm.row, watch.STAGES.index(alarm.stage)) for alarm in alarms]


@njit
def _watched(state, horizon, errors, margins):
    found, alarms, level = np.zeros((2, len(watch.ALARM_FIELDS))), [], watch.USUAL_LEVEL
    for row in range(errors.shape[1]):
        y, given = errors[0, row] + errors[1, row], errors[0, row]
        raised = watch.watch_row(state, horizon, level, 0.0, y, 0.0, given, found, margins)
        for alarm in np.argsort(-found[:raised, EVIDENCE]):  # in a monitor's order
            alarms.append((row, int(found[alarm, 0])))
    return alarms


def _refitted(by_source: dict[str, Margins], log: Log) -> list[tuple[int, int]]:
    state = np.zeros(watch.watch_size(log.horizon))
    return _watched(state, log.horizon, log.errors, by_source[log.source])


def _delays(log: Log, position: float, alarms: Alarms) -> Iterator[float]:
    """For each planted fault, the delay of a right first alarm, or NaN."""
    at = int(position * log.errors.shape[1])
    for _, stage, faulty in planted(log, at):
        after = [alarm for alarm in alarms(faulty) if alarm[0] >= at]
        yield after[0][0] - at if after and after[0][1] == stage else np.nan


def _measured(logs: list[Log], alarms: Alarms) -> dict[str, str]:
    counts = np.array([len(alarms(log)) for log in logs])
    rows = np.array([log.errors.shape[1] for log in logs]) / 1000
    delays = np.array([[[*_delays(log, at, alarms)] for at in FAULT_POSITIONS] for log in logs])
    found = ~np.isnan(delays)
    return {
        "alarms in 1,000 rows": f"{counts.sum() / rows.sum():.2f} ({max(counts / rows):.1f})",
        "found at 60%": f"{found[:, np.isclose(FAULT_POSITIONS, 0.6)].mean():.0%}",
        "found anywhere": f"{found.mean():.0%} ({found.mean(axis=(1, 2)).min():.0%})",
        "spread": f"{found[..., ::2].mean():.0%}",
        "bias": f"{found[..., 1::2].mean():.0%}",
        "median delay": f"{np.nanmedian(delays):g}",
    }


def as_shipped(sets: Sets) -> list[dict[str, str]]:
    runs = [(name, test, watch.USUAL_LEVEL) for name in sets for test in ("record", "ranks")]
    runs[1:1] = [("logs", "record", level) for level in (0.1, 0.001)]
    return [
        {"data": name, "test": test, "level": f"{level:g}"}
        | _measured(sets[name], partial(_monitored, test, level))
        for name, test, level in runs
    ]


def left_out(sets: Sets, windows: alarm_fit.Windows) -> list[dict[str, str]]:
    """The whole monitor runs on each log, with margins fitted to no log of that log's source."""
    sources = sorted({log.source for logs in sets.values() for log in logs})
    fits = Parallel(-1, prefer="threads")(delayed(alarm_fit.fit)(windows, one) for one in sources)
    alarms = partial(_refitted, dict(zip(sources, fits, strict=True)))
    return [{"data": name} | _measured(logs, alarms) for name, logs in sets.items()]
