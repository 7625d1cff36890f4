"""What a call asks of every series, and what a state remembers of that."""

import math
from dataclasses import astuple, dataclass
from typing import Any

from srcp.base.errors import StateError
from srcp.base.moments import Axis
from srcp.tables.forecasters import Forecaster
from srcp.tables.scorecard import Scorecard
from srcp.tables.settings import Settings


@dataclass
class Rules:
    """What a call asks of every series."""

    settings: Settings
    engine: Forecaster
    axis: Axis
    allow_far: bool = True
    restate: bool = False
    drop_after: float = math.inf

    def about(self, keyed: bool) -> dict[str, Any]:
        """What a state keeps of these rules, to hold later nights to them."""
        card = [array.shape[-1] for array in vars(Scorecard.fresh(1, 1)).values()]
        return {
            "shape": {"axis": astuple(self.axis), "cutoffs": self.settings.cutoffs, "keyed": keyed},
            "settings": self.settings.describe(),
            "layout": card + self.engine.layout(),
        }

    def require_same(self, about: dict[str, Any], state: object) -> None:
        self.settings.require_same(about["settings"], state)
        if about.get("layout") != self.about(False)["layout"]:
            raise StateError(
                f"{state} does not fit this code: its method or its scores are laid out otherwise. "
                "Use the code that wrote it, or move it away and feed the whole log again."
            )
