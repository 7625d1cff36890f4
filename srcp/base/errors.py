"""The errors and warnings that srcp raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake that the caller can mend. Commands print it without a traceback."""


class StateError(InputError):
    """A state file that cannot be used. The file is left as it was."""


class SrcpWarning(UserWarning):
    """The result is defined, but probably not what the caller hoped for."""


def warn(message: str) -> None:
    warnings.warn(message, SrcpWarning, stacklevel=3)


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence with the nearest known name, if one is near, and the choices."""
    by_folded = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    hint = f"Did you mean {by_folded[nearest[0]]!r}? " if nearest else ""
    return f"{hint}Choose from: {some(by_folded.values(), 20)}."


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items and a count of the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
