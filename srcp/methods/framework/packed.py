"""Non-adaptive methods whose scores are packed in B-trees, as all of the package's own are."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import State, entry_point, kernel
from srcp.methods.framework.families import HeldOutMethod
from srcp.methods.kernels import btree


@dataclass(eq=False, kw_only=True)
class PackedMethod(HeldOutMethod):
    """Quicker than its parent on long series, but a score is not found by its row's number."""

    node_fields = btree.FIELDS
    later_fields: ClassVar[tuple[str, ...]] = ("node_width",)

    def _initial_state(self) -> dict[str, Any]:
        return super()._initial_state() | {"node_width": btree.WIDTH}

    def _room(self, rows: int) -> int:
        return btree.room(rows)

    def _upgraded_memory(self, state: np.ndarray, memory: Floats) -> Floats:
        scores = first_layout_scores(state, memory, self.trees)
        upgraded = np.zeros((self.trees, self._room(scores.shape[1]), btree.FIELDS))
        state["roots"] = 0
        _hold_again(state, upgraded, scores)
        return upgraded


@kernel
def hold(s: State, memory: Floats, which: int, value: float) -> None:
    """Add the newest row's `value` to one of the held-out sets."""
    s.roots[which] = btree.insert(memory[which], s.roots[which], s.seen + 1, value, s.rho)


@kernel
def held_quantile(s: State, memory: Floats, which: int, level: float) -> float:
    return btree.quantile(memory[which], s.roots[which], level, s.linear, s.seen, s.rho)


def first_layout_scores(state: np.ndarray, memory: Floats, sets: int) -> Floats:
    """Each set's score for each row seen, NaN if it has none, from version 1's binary trees.

    There node i held row i, with the score in its first field and, last, a time above 0.
    """
    seen = int(state["seen"][0])
    if memory.shape[::2] != (sets, 6) or not 0 <= seen < memory.shape[1]:
        raise ValueError("its held-out scores have the wrong shape")
    nodes = memory[:, 1 : seen + 1]
    return np.where(nodes[..., -1] > 0, nodes[..., 0], np.nan)


def _hold_all(state: Any, memory: Floats, scores: Floats) -> None:
    s = state[0]
    for which in range(len(scores)):
        for row, score in enumerate(scores[which]):
            if not np.isnan(score):
                s.roots[which] = btree.insert(memory[which], s.roots[which], row + 1, score, s.rho)


_hold_again = entry_point(_hold_all, __name__)
