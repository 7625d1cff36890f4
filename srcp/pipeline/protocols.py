"""What a protocol changes: one file of conf/protocol/changes, handed to Hydra as config groups."""

from dataclasses import dataclass
from typing import Any

import yaml
from hydra.core.config_store import ConfigStore

from srcp.base.paths import config_names, shipped

SHARED = "shared"  # the group of the changes that hold whatever is chosen


@dataclass(frozen=True)
class Change:
    """`settings`, by dotted key, apply when one of `options` is the choice in `group`."""

    group: str
    options: list[str]
    settings: dict[str, Any]
    why: str


def changes(protocol: str) -> list[Change]:
    text = shipped(f"conf/protocol/changes/{protocol}.yaml").read_text(encoding="utf-8")
    return [
        Change(group, options, entry["set"], entry["why"])
        for entry in yaml.safe_load(text)
        for group, options in entry.get("when", {SHARED: ["all"]}).items()
    ]


def register() -> None:
    """Store the nodes that the defaults of conf/config.yaml and of each protocol ask for."""
    for protocol in config_names("protocol/changes"):
        nodes: dict[tuple[str, str], dict[str, Any]] = {}
        for change in changes(protocol):
            for option in change.options:
                for key, value in change.settings.items():
                    _put(nodes.setdefault((change.group, option), {}), key, value)
        for (group, option), node in nodes.items():
            ConfigStore.instance().store(option, node, f"protocol/{group}/{protocol}", "_global_")


def _put(node: dict[str, Any], key: str, value: Any) -> None:
    *parents, last = key.split(".")
    for parent in parents:
        node = node.setdefault(parent, {})
    node[last] = value
