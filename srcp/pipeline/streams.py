"""The first half of a run: a data set and a model give the columns y, y_hat and y_given_x."""

import inspect
import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from srcp.base import checks
from srcp.base.errors import InputError
from srcp.base.paths import source_digest
from srcp.data.kinds import Data, Rows
from srcp.models import boosted
from srcp.pipeline import user_code
from srcp.pipeline.cache import Arrays, cached
from srcp.pipeline.retraining import Refittable, Retraining
from srcp.pipeline.targets import NO_ARGUMENTS, RUN_KEYS, Config, build, target_of

COLUMNS = ("y", "y_hat", "y_given_x")
# All that a forecast can depend on, as long as the model is from one of `OWN_MODELS`.
FORECAST_CODE = ("base", "data", "diagnosis", "models", "pipeline")
OWN_MODELS = ("srcp.models.", *user_code.LIBRARIES)


@dataclass
class Stream:
    frame: pd.DataFrame
    fits: int


def seeds(config: Config) -> range:
    first, count = checks.whole("seed", config["seed"], 0), checks.whole("seeds", config["seeds"])
    return range(first, first + (count if is_simulated(config) else 1))


def is_simulated(config: Config) -> bool:
    return "seed" in inspect.signature(target_of(config["data"])).parameters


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
    return build(boosted.with_stand_ins(config["model"]), NO_ARGUMENTS["model"])


def stand_in_notes(config: Config) -> list[str]:
    return [] if boosted.with_stand_ins(config["model"]) == config["model"] else [boosted.NOTE]


def stream(config: Config, data: Data) -> Stream:
    """The model's forecasts on `data`, at the method's horizon."""
    model, horizon = build_model(config), config["method"]["horizon"]
    retraining = Retraining(**config["retrain"], level=config["level"])
    names = f"model={config['model']['name']} does not suit data={config['data']['name']}"
    if not isinstance(data, model.takes):
        if isinstance(data, Rows):
            raise InputError(f"{names}, a table of rows. Use model=linear, or model=lagged.")
        raise InputError(f"{names}, a time series that must be forecast. Use model=var.")
    if retraining.policy != "never" and not isinstance(model, Refittable):
        raise InputError("retrain.policy needs model=lagged, or one of rows such as model=linear.")

    def compute() -> Arrays:
        if retraining.policy != "never":
            frame, fits = retraining.forecast(model, data, horizon)
        else:
            frame, fits = model.forecast(data, horizon), 0
        columns = {name: frame[name].to_numpy(float) for name in COLUMNS}
        # Times with a zone, and periods, are no plain array: their places in the data are kept.
        plain = frame.index.to_numpy().dtype != object
        times = (
            {"time": frame.index.to_numpy()} if plain else {"at": index.get_indexer(frame.index)}
        )
        return columns | times | {"fits": np.array(fits)}

    index = data.index
    if config["model"]["cache"]:
        model_config = boosted.with_stand_ins(config["model"])
        labels = [] if isinstance(data, Rows) else [data.y.name, *data.x.columns]
        code = source_digest(*FORECAST_CODE)
        key = [model_config, vars(retraining), horizon, data.digest(), labels, code]
        foreign = user_code.foreign_targets(model_config, OWN_MODELS)
        arrays = cached("forecasts", key, compute, foreign)
    else:
        arrays = compute()
    times = pd.Index(arrays["time"]) if "time" in arrays else index[arrays["at"]]
    frame = pd.DataFrame({name: arrays[name] for name in COLUMNS}, times)
    return Stream(frame, int(arrays["fits"]))


def seeded_stream(config: Config, seed: int, loaded: Data | None = None) -> Stream:
    """`stream` for a seed. Simulated ones are kept, as a sweep asks for each many times.

    Real data is the same for every seed, so what the caller has `loaded` is not read again.
    """
    if not is_simulated(config):
        return stream(config, loaded or load_data(config, seed))
    needed = {key: config[key] for key in ("data", "retrain", "level", "protocol")}
    needed["model"] = boosted.with_stand_ins(config["model"])
    needed["method"] = {"horizon": config["method"]["horizon"]}
    if user_code.foreign_targets(needed):  # it may be reloaded while this process lives
        return stream(config, load_data(config, seed))
    return _kept_stream(json.dumps(needed), seed)


@lru_cache(maxsize=200)
def _kept_stream(config_text: str, seed: int) -> Stream:
    config = json.loads(config_text)
    return stream(config, load_data(config, seed))
