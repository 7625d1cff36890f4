"""Users' text and our numbers, made fit to show."""

import hashlib
import json
import math
import re
from datetime import datetime, time
from typing import Any

import numpy as np
import pandas as pd

LONGEST_NAME = 200


def moment(value: Any) -> str:
    """A date, with its time of day and offset only if it has a time of day; or a row's number."""
    if isinstance(value, np.datetime64 | datetime):
        stamp = pd.Timestamp(value)
        return f"{stamp.date()}" if stamp.time() == time() else str(stamp)
    return str(value) if isinstance(value, pd.Period) else f"row {value:.15g}"


def figure(value: float) -> str:
    """Three significant digits, or the whole part where that is longer."""
    if not math.isfinite(value):
        return "n/a"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:#.3g}"


def label(name: str, longest: int = LONGEST_NAME) -> str:
    """A series' name, cut in the middle if it is long, since keys often differ at the end."""
    name = str(name).encode("utf-8", "replace").decode() or "the series"
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[-longest // 2 :]}"


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def file_stem(text: str) -> str:
    """A name that is safe on any file system, and differs for texts that differ."""
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', text)[:40].strip('-')}-{digest(text)[:6]}".lstrip("-")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]
