"""The nodes of a config that name a `_target_`: what each takes, and the object that it builds."""

import inspect
import logging
import re
from collections.abc import Iterator, Sequence
from typing import Any

import hydra

from srcp.base.errors import InputError, suggest
from srcp.models import boosted

Config = dict[str, Any]

# Keys of a data config that describe the run, and are no arguments of its loader.
RUN_KEYS = (
    *("name", "alpha", "horizon", "season", "k", "warmup", "scored", "window", "lead_in"),
    *("frozen", "for_model", "retrain"),
)
NO_ARGUMENTS = {"data": RUN_KEYS, "model": ("name", "cache"), "method": ("name",)}

# Or Hydra would print a failed import itself, before the error that says it better.
logging.getLogger("hydra.utils").addHandler(logging.NullHandler())


def build(node: Any, leave_out: Sequence[str] = (), **extra: Any) -> Any:
    """Call each `_target_`. Hydra's `instantiate` is slower, and buries the errors' causes."""
    if not isinstance(node, dict) or "_target_" not in node:
        return node
    arguments = {k: build(v) for k, v in node.items() if k not in ("_target_", *leave_out)}
    try:
        return target_of(node)(**arguments, **extra)
    except TypeError as error:
        if found := re.search(r"unexpected keyword argument '(\w+)'", str(error)):
            hint = suggest(found[1], [key for key in arguments if key != found[1]])
            raise InputError(f"{node['_target_']} has no such key as {found[1]}. {hint}") from None
        if re.search(r"missing \d+ required", str(error)):
            raise InputError(f"{error}. Add that key to the config.") from None
        raise


def target_nodes(node: Any, path: str = "") -> Iterator[tuple[str, Config]]:
    """Each node that is built into an object."""
    for key, value in node.items():
        if isinstance(value, dict) and "_target_" in value and (path or key in NO_ARGUMENTS):
            yield f"{path}{key}", value
            yield from target_nodes(value, f"{path}{key}.")


def target_of(node: Config) -> Any:
    try:
        return hydra.utils.get_object(node["_target_"])
    except (ImportError, ValueError) as error:
        cause = error.__cause__ or error
        raise InputError(
            f"Cannot import _target_ {node['_target_']} ({cause}). Check its spelling, and that "
            "its package is installed or on PYTHONPATH."
        ) from None


def _signature(node: Config) -> list[inspect.Parameter] | None:
    if boosted.is_xgboost(node) or "${" in str(node["_target_"]):
        return None
    target = target_of(node)
    try:
        return list(inspect.signature(target).parameters.values())
    except (TypeError, ValueError):  # some built-in callables have none
        return None


def parameters(node: Config) -> list[str]:
    if boosted.is_xgboost(node):
        return boosted.parameters(node)
    return [p.name for p in _signature(node) or () if p.kind != p.VAR_KEYWORD]


def refused_arguments(path: str, node: Config) -> list[str]:
    given = [key for key in node if key not in ("_target_", *NO_ARGUMENTS.get(path, ()))]
    if boosted.is_xgboost(node):
        return boosted.unused(node, given)
    signature = _signature(node)
    if signature is None or any(p.kind == p.VAR_KEYWORD for p in signature):
        return []  # only the call can tell
    return [key for key in given if key not in {p.name for p in signature}]
