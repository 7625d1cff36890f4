"""xgboost is optional. Where it is absent, scikit-learn's boosted trees stand in."""

import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from srcp.base.errors import InputError

Node = dict[str, Any]  # a config's `_target_` and its arguments

NOTE = (
    "xgboost is not installed, so scikit-learn's boosted trees stand in for it, and the numbers "
    "differ from those made with it. Install xgboost to get those."
)
STAND_INS = {
    "xgboost.XGBRegressor": "sklearn.ensemble.HistGradientBoostingRegressor",
    "xgboost.XGBClassifier": "sklearn.ensemble.HistGradientBoostingClassifier",
}
RENAMED = {
    "n_estimators": "max_iter",
    "max_depth": "max_depth",
    "learning_rate": "learning_rate",
    "reg_lambda": "l2_regularization",
    "random_state": "random_state",
}
IDLE = ("n_jobs", "verbosity")  # they change no forecast
XGBOOST_DEFAULTS = {
    "max_iter": 100,
    "max_depth": 6,
    "learning_rate": 0.3,
    "l2_regularization": 1.0,
    "min_samples_leaf": 1,
    "max_leaf_nodes": None,
    "early_stopping": False,
    "random_state": 0,
}


def is_xgboost(node: Node) -> bool:
    return node.get("_target_") in STAND_INS


def is_installed() -> bool:
    return find_spec("xgboost") is not None


def with_stand_ins(node: Any) -> Any:
    """A model's config as it can run here: equal to `node` unless xgboost is named and absent."""
    if not isinstance(node, dict):
        return node
    if not is_xgboost(node) or is_installed():
        return {key: with_stand_ins(value) for key, value in node.items()}
    if others := [key for key in node if key not in ("_target_", *RENAMED, *IDLE)]:
        raise InputError(
            f"{others[0]} is no setting of the trees that stand in for xgboost, which take "
            f"{', '.join(RENAMED)}. Remove it, or install xgboost."
        )
    renamed = {RENAMED[key]: value for key, value in node.items() if key in RENAMED}
    return {"_target_": STAND_INS[node["_target_"]], **XGBOOST_DEFAULTS, **renamed}


def parameters(node: Node) -> list[str]:
    return list(_estimator(node).get_params()) if is_installed() else [*RENAMED, *IDLE]


def unused(node: Node, keys: Sequence[str]) -> list[str]:
    """Those of `keys` that xgboost would ignore. It takes any, and tells only when it fits."""
    others = [key for key in keys if key not in (*RENAMED, *IDLE)]
    if not others or not is_installed():
        return []
    others = [key for key in others if key not in parameters(node)]
    settings = {key: node[key] for key in keys if "${" not in str(node[key])}
    with warnings.catch_warnings(record=True, action="always") as said:
        if others:
            trial = _estimator(node, **settings | {"n_estimators": 1, "verbosity": 1})
            trial.fit(np.eye(2), np.arange(2))
    return [key for key in others if any(f'"{key}"' in str(one.message) for one in said)]


def _estimator(node: Node, **settings: Any) -> Any:
    return getattr(import_module("xgboost"), node["_target_"].partition(".")[2])(**settings)
