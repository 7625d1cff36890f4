"""The first half of a run: a data set and a model give the columns y, y_hat and y_given_x."""

import inspect
import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import hydra
import numpy as np
import pandas as pd

from srcp.base import checks
from srcp.base.errors import InputError
from srcp.base.paths import source_digest
from srcp.data.kinds import Data, Rows
from srcp.models.row_models import Pair
from srcp.pipeline.cache import Arrays, cached
from srcp.pipeline.config import Config, build
from srcp.pipeline.retraining import Retraining

# Keys of a data config that describe the run, and are no arguments of its loader.
RUN_KEYS = (
    *("name", "alpha", "horizon", "season", "k", "warmup", "scored", "window", "lead_in"),
    *("frozen", "for_model"),
)
COLUMNS = ("y", "y_hat", "y_given_x")


@dataclass
class Stream:
    frame: pd.DataFrame
    fits: int


def seeds(config: Config) -> range:
    first, count = checks.whole("seed", config["seed"], 0), checks.whole("seeds", config["seeds"])
    return range(first, first + (count if is_simulated(config) else 1))


def is_simulated(config: Config) -> bool:
    return (
        "seed" in inspect.signature(hydra.utils.get_object(config["data"]["_target_"])).parameters
    )


def load_data(config: Config, seed: int) -> Data:
    name, protocol = config["data"]["name"], config["protocol"]
    if name in protocol["lacks"]:
        raise InputError(
            f"protocol={protocol['name']} has no settings for data={name}. Use protocol=strict."
        )
    return build(config["data"], RUN_KEYS, **({"seed": seed} if is_simulated(config) else {}))


def build_model(config: Config) -> Any:
    if config["model"].get("jumble_inputs") and config["protocol"]["name"] == "strict":
        raise InputError(
            "model.jumble_inputs copies an error, and predicts from later rows. Use it with "
            "protocol=published, or leave it null."
        )
    return build(config["model"], ("name", "cache"))


def stream(config: Config, data: Data) -> Stream:
    """The model's forecasts on `data`, at the method's horizon."""
    model, horizon = build_model(config), config["method"]["horizon"]
    retraining = Retraining(**config["retrain"], level=config["level"])
    names = f"model={config['model']['name']} does not suit data={config['data']['name']}"
    if not isinstance(data, model.takes):
        if isinstance(data, Rows):
            raise InputError(f"{names}, whose rows are no time series. Use model=linear.")
        raise InputError(f"{names}, a time series that must be forecast. Use model=var.")
    if retraining.policy != "never" and not isinstance(model, Pair):
        raise InputError("retrain.policy needs a two-stage model of rows, such as model=linear.")

    def compute() -> Arrays:
        if retraining.policy != "never" and isinstance(data, Rows):
            frame, fits = retraining.forecast(model, data, horizon)
        else:
            frame, fits = model.forecast(data, horizon), 0
        columns = {name: frame[name].to_numpy(float) for name in COLUMNS}
        return columns | {"time": frame.index.to_numpy(), "fits": np.array(fits)}

    if config["model"]["cache"]:
        code = source_digest("models", "pipeline", "diagnosis")
        key = [config["model"], vars(retraining), horizon, data.digest(), code]
        arrays = cached("forecasts", key, compute)
    else:
        arrays = compute()
    frame = pd.DataFrame({name: arrays[name] for name in COLUMNS}, pd.Index(arrays["time"]))
    return Stream(frame, int(arrays["fits"]))


def seeded_stream(config: Config, seed: int, loaded: Data | None = None) -> Stream:
    """`stream` for a seed. Simulated ones are kept, as a sweep asks for each many times.

    Real data is the same for every seed, so what the caller has `loaded` is not read again.
    """
    if not is_simulated(config):
        return stream(config, loaded or load_data(config, seed))
    needed = {key: config[key] for key in ("data", "model", "retrain", "level", "protocol")}
    needed["method"] = {"horizon": config["method"]["horizon"]}
    return _kept_stream(json.dumps(needed), seed)


@lru_cache(maxsize=200)
def _kept_stream(config_text: str, seed: int) -> Stream:
    config = json.loads(config_text)
    return stream(config, load_data(config, seed))
