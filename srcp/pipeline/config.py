"""From Hydra's config to plain values and objects."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, cast

import hydra
import numpy as np
from hydra.core.global_hydra import GlobalHydra
from omegaconf import DictConfig, OmegaConf

from srcp.base.errors import InputError
from srcp.base.paths import shipped

Config = dict[str, Any]

OmegaConf.register_new_resolver(
    "linspace", lambda low, high, count: np.linspace(low, high, count).tolist(), replace=True
)
OmegaConf.register_new_resolver(
    "excess", lambda value, bar: max(round(value - bar, 12), 0.0), replace=True
)


def compose(overrides: Sequence[str]) -> Config:
    """The resolved config for these overrides, inside a Hydra job or outside one."""
    with ExitStack() as stack:
        if not GlobalHydra.instance().is_initialized():
            stack.enter_context(
                hydra.initialize_config_dir(str(shipped("conf")), version_base="1.3")
            )
        return resolved(hydra.compose("config", list(overrides)))


def resolved(config: DictConfig) -> Config:
    return cast(Config, OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def build(node: Any, leave_out: Sequence[str] = (), **extra: Any) -> Any:
    """Call each `_target_`. Hydra's `instantiate` is slower, and buries the errors' causes."""
    if not isinstance(node, dict) or "_target_" not in node:
        return node
    arguments = {k: build(v) for k, v in node.items() if k not in ("_target_", *leave_out)}
    try:
        return hydra.utils.get_object(node["_target_"])(**arguments, **extra)
    except TypeError as error:
        if "keyword argument" not in str(error):
            raise
        raise InputError(f"{error}. Remove that key from the config.") from None
