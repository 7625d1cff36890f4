"""Stop a cross-validation whose scores could only be NaN.

scikit-learn turns any error of a scorer into NaN, and a search then picks its first candidate.
Only errors of `fit` reach the caller, and no public hook tells `fit` how it will be scored. So
this reads the calling fold's arguments; should their names change, it finds nothing to refuse.
"""

import inspect
from typing import Any

from srcp.base.errors import InputError

_FOLD = "sklearn.model_selection._validation", "_fit_and_score"


def require_aux_for_scoring() -> None:
    fold = _calling_fold()
    to_fit, to_score = (fold.get(name) or () for name in ("fit_params", "score_params"))
    if "aux" in to_score or not any(name.rpartition("__")[2] == "aux" for name in to_fit):
        return
    scorer = fold.get("scorer")
    scorers = getattr(scorer, "_scorers", {"score": scorer}).values()
    # A scorer of the user's own may have its way to find aux.
    if "score_params" in fold and any(type(s).__module__.startswith("sklearn.") for s in scorers):
        raise InputError(
            "scikit-learn passes aux to fit but not to the scorer, so every score would be NaN. "
            "Call sklearn.set_config(enable_metadata_routing=True) and leave out scoring=; or, "
            "for any scorer, keep those columns in w and list them in aux_columns."
        )


def _calling_fold() -> dict[str, Any]:
    frame = inspect.currentframe()
    while frame and (frame.f_globals.get("__name__"), frame.f_code.co_name) != _FOLD:
        frame = frame.f_back
    return dict(frame.f_locals) if frame else {}
