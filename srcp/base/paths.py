"""Where the shipped files and the user's cache are."""

import hashlib
import os
from functools import cache
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parents[1]


def shipped(relative: str) -> Path:
    """A path under conf/, data/ or experiments/, in a wheel or in a checkout."""
    in_wheel = PACKAGE / "shipped"
    return (in_wheel if in_wheel.is_dir() else PACKAGE.parent) / relative


def config_names(group: str) -> list[str]:
    return sorted(path.stem for path in shipped(f"conf/{group}").glob("*.yaml"))


def cache_folder(kind: str) -> Path:
    return Path(os.environ.get("SRCP_CACHE_DIR") or platformdirs.user_cache_dir("srcp")) / kind


@cache
def source_digest(*folders: str) -> str:
    """A digest of the code in these subpackages, so that no cache outlives the code behind it."""
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted((PACKAGE / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
