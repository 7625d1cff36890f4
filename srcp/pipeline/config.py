"""From Hydra's config to plain values and objects."""

import copy
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import hydra
import numpy as np
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, OverrideType
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from srcp.base.paths import shipped
from srcp.pipeline import keys, protocols
from srcp.pipeline.targets import Config, build

__all__ = ["Config", "build", "compose", "resolved"]

OmegaConf.register_new_resolver(
    "linspace", lambda low, high, count: np.linspace(low, high, count).tolist(), replace=True
)
OmegaConf.register_new_resolver(
    "excess", lambda value, bar: max(round(value - bar, 12), 0.0), replace=True
)
protocols.register()


def compose(overrides: Sequence[str]) -> Config:
    """The resolved config for these overrides, inside a Hydra job or outside one."""
    return checked(composed(overrides))


def composed(overrides: Sequence[str]) -> DictConfig:
    with ExitStack() as stack:
        if not GlobalHydra.instance().is_initialized():
            stack.enter_context(
                hydra.initialize_config_dir(str(shipped("conf")), version_base="1.3")
            )
        return hydra.compose("config", list(overrides))


def composed_quickly(overrides: Sequence[str]) -> DictConfig:
    """`composed`, which reads and merges each choice of files only once."""
    parsed = parse(overrides)
    if all(o.type == OverrideType.CHANGE and not o.is_sweep_override() for o in parsed):
        values = [o for o in parsed if not _picks_files(o)]
        config = copy.deepcopy(
            _of_files(tuple(str(o.input_line) for o in filter(_picks_files, parsed)))
        )
        with suppress(OmegaConfBaseException):  # Hydra then says what is wrong
            for override in values:
                OmegaConf.update(config, override.key_or_group, override.value())
            return config
    return composed(overrides)


_of_files = cache(composed)
forget_files = _of_files.cache_clear


def _picks_files(override: Override) -> bool:
    key = override.get_key_element()
    return key in keys.GROUPS or key.startswith("hydra") or "/" in key or "@" in key


def parse(overrides: Sequence[str]) -> list[Override]:
    """Inside Hydra, a glob is matched against the config files."""
    running = GlobalHydra.instance()
    loader = running.config_loader() if running.is_initialized() else None
    return OverridesParser.create(loader).parse_overrides(list(overrides))


def checked(config: DictConfig, also_read: Iterable[str] = ()) -> Config:
    """`resolved`, once every key is known to have a reader."""
    keys.check_keys(unresolved(config), also_read)
    return resolved(config)


def resolved(config: DictConfig) -> Config:
    return cast(Config, OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def unresolved(config: DictConfig) -> Config:
    raw = cast(Config, OmegaConf.to_container(config))
    return {key: value for key, value in raw.items() if key != "hydra"}


def read_by_hydra(about: Any) -> set[str]:
    """The keys that Hydra's own config refers to, as in hydra.run.dir=out/${tag}."""
    own = cast(Config, OmegaConf.to_container(about))
    return keys.references_in(str(own | {"overrides": None, "job": None}))


def own_folders(about: Any) -> list[str]:
    """The user's config folders, as from --config-dir."""
    sources = [source for source in about.runtime.config_sources if source.schema == "file"]
    return [source.path for source in sources if Path(source.path) != shipped("conf")]


def read_elsewhere(about: Any) -> set[str]:
    """The keys that Hydra or any of the user's own config files refers to."""
    return read_by_hydra(about).union(*(keys.references_under(Path(f)) for f in own_folders(about)))
