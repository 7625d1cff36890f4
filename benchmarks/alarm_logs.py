"""The real logs on which alarms are fitted and measured, each with the source it comes from."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from srcp.diagnosis.monitor import SizedAlarm, StageMonitor
from srcp.diagnosis.watch import USUAL_LEVEL
from srcp.pipeline import config, streams

SOURCES = {  # of the data configs, named as in a folder's index.csv
    "vic_demand_daily": "vic_elec",
    "vic_demand_hourly": "vic_elec",
    "valencia_ozone": "valencia_air",
    "turbine_nox": "gas_turbine",
    "seoul_bikes": "seoul_bike",
    "wind_power_h1": "wind_scada",
    "wind_power_h6": "wind_scada",
    "nyc_admissions": "nyc_covid",
    "nyc_deaths": "nyc_covid",
    "italy_beds": "italy_covid",
    "spain_price": "spain_power",
    "france_price": "france_power",
    "france_load": "france_power",
}
HOURLY = {"every": "h", "train": 2000}
SOLAR = {"x": ["FR_radiation_direct_horizontal"], "y": "FR_solar_generation_actual"}
WIND = "Generación programada PBF Eólica"
# Other outcomes, periods and horizons from the same files: a config, a horizon, and what differs.
VARIANTS: list[tuple[str, int, dict[str, Any]]] = [
    ("vic_demand_hourly", 1, {"first": "2012-01-01", "last": "2012-09-30"}),
    ("vic_demand_hourly", 6, {"first": "2012-10-01", "last": "2013-06-30"}),
    ("vic_demand_hourly", 48, {"first": "2014-04-01", "last": "2014-12-31"}),
    ("vic_demand_daily", 7, {}),
    ("valencia_ozone", 1, {"y": "pm10"}),
    ("valencia_ozone", 3, {"x": ["veloc."], "y": "no2"}),
    ("valencia_ozone", 1, HOURLY | {"first": "2021-01-01", "last": "2021-08-31"}),
    ("valencia_ozone", 24, HOURLY | {"y": "pm2.5", "first": "2022-04-01", "last": "2022-11-30"}),
    ("turbine_nox", 1, {"y": "CO", "first": "2012-01-01", "last": "2012-09-30"}),
    ("turbine_nox", 6, {"first": "2013-01-01", "last": "2013-09-30"}),
    ("turbine_nox", 1, {"x": ["AT", "TIT"], "y": "TEY", "first": "2014", "last": "2014-09-30"}),
    ("seoul_bikes", 1, {}),
    ("seoul_bikes", 6, {"train": 4500}),
    ("wind_power_h1", 3, {"first": "2018-05-01", "last": None}),
    ("wind_power_h6", 24, {}),
    ("nyc_admissions", 1, {"x": ["BX_CASE_COUNT"], "y": "BX_HOSPITALIZED_COUNT"}),
    ("nyc_admissions", 14, {"x": ["QN_CASE_COUNT"], "y": "QN_HOSPITALIZED_COUNT"}),
    ("nyc_deaths", 7, {"x": ["BK_HOSPITALIZED_COUNT"], "y": "BK_DEATH_COUNT"}),
    ("italy_beds", 1, {}),
    ("italy_beds", 14, {"y": "terapia_intensiva"}),
    ("spain_price", 7, {"train": 400}),
    ("spain_price", 1, {"y": "Generación programada PBF Ciclo combinado", "train": 400}),
    ("spain_price", 2, {"x": [WIND], "y": "Generación programada PBF Carbón", "train": 400}),
    ("france_load", 1, {"train": 400}),
    ("france_load", 1, SOLAR),
    ("france_load", 24, HOURLY | {"first": "2016-06-01", "last": "2017-02-28"}),
    ("france_load", 1, HOURLY | SOLAR | {"first": "2018-01-01", "last": "2018-08-31"}),
    ("france_price", 3, {}),
]


WITHIN = 200  # rows in which a planted fault must be found


class Log(NamedTuple):
    source: str
    horizon: int
    errors: np.ndarray  # upstream and downstream, of shape (2, rows)


def alarms_of(
    errors: np.ndarray, horizon: int, test: str, level: float = USUAL_LEVEL
) -> list[SizedAlarm]:
    monitor = StageMonitor(level, horizon, test=test)
    return monitor.update(errors.sum(axis=0), np.zeros(errors.shape[1]), errors[0])


def planted(log: Log, at: int) -> Iterator[tuple[str, int, Log]]:
    """The kind, stage and log of each fault from row `at`: errors times 4, or 4 mean errors off."""
    for stage, errors in enumerate(log.errors):
        for kind, scale, bias in (("spread", 4, 0), ("bias", 1, 4 * np.abs(errors).mean())):
            faulty = log.errors[:, : at + WITHIN].copy()
            faulty[stage, at:] = scale * faulty[stage, at:] + bias
            yield kind, stage, log._replace(errors=faulty)


def _log(source: str, horizon: int, frame: pd.DataFrame) -> Log:
    y, y_hat, given = frame[["y", "y_hat", "y_given_x"]].dropna().to_numpy().T
    return Log(source, horizon, np.stack([given - y_hat, y - given]))


def from_folder(folder: Path) -> list[Log]:
    listed = pd.read_csv(folder / "index.csv")[["name", "source", "horizon"]].to_numpy()
    return [_log(source, h, pd.read_csv(folder / f"{name}.csv")) for name, source, h in listed]


def from_table(path: Path, source: str) -> list[Log]:
    """Steps 1, 7 and 14 of each series in a table of daily cutoffs."""
    table = pd.read_csv(path, parse_dates=["ds", "cutoff"]).sort_values("ds")
    groups = table.groupby(["unique_id", (table["ds"] - table["cutoff"]).dt.days])
    return [_log(source, step, log) for (_, step), log in groups if step in (1, 7, 14)]


def _forecast(data: str, horizon: int | None, changes: dict[str, Any]) -> Log:
    hourly = ["data.season=24"] * (changes.get("every") == "h")
    chosen = config.compose([f"data={data}", *hourly, *[f"data.horizon={horizon}"] * bool(horizon)])
    chosen["data"] |= changes
    frame = streams.seeded_stream(chosen, 0).frame
    return _log(SOURCES[data], chosen["method"]["horizon"], frame)


def pipelines() -> list[Log]:
    return [_forecast(data, None, {}) for data in SOURCES]


def variants() -> list[Log]:
    return [_forecast(*variant) for variant in VARIANTS]
