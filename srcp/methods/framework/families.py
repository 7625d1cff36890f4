"""The two families of method: those that keep a window, and those that keep every row."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from srcp.base import checks
from srcp.base.checks import Floats
from srcp.base.errors import InputError, warn
from srcp.base.jit import State, kernel
from srcp.methods.framework.method import Method
from srcp.methods.kernels import tree


@dataclass(eq=False, kw_only=True)
class OnlineMethod(Method):
    """Adapts over the last `k` outcomes, in constant memory. `warmup` defaults to `k`."""

    k: int = 100

    adaptive = True
    memory_rows: ClassVar[int] = 2

    def _initial_state(self) -> dict[str, Any]:
        state = super()._initial_state()
        state["k"] = checks.whole("k", self.k)
        if self.warmup is None:
            state["warmup"] = state["k"]
        return state

    def _initial_memory(self) -> Floats:
        return np.zeros((self.memory_rows, self.k))


@dataclass(eq=False, kw_only=True)
class HeldOutMethod(Method):
    """Keeps every outcome, and warms up until they could give a finite answer.

    `quantile="linear"` is the paper's plain empirical quantile, which has no guarantee.
    """

    quantile: str = "conformal"

    adaptive = False
    trees: ClassVar[int]
    node_fields: ClassVar[int] = tree.FIELDS

    def _initial_state(self) -> dict[str, Any]:
        return super()._initial_state() | {
            "linear": checks.choice("quantile", self.quantile, ("conformal", "linear")) == "linear",
            "roots": np.zeros(self.trees, dtype=int),
            "rho": 1.0,
            "largest": 0.0,
            "hopeless": False,
        }

    def _initial_memory(self) -> Floats:
        return np.zeros((self.trees, self._room(0), self.node_fields))

    def _room(self, rows: int) -> int:
        return max(rows + 1, 16)

    def _fits(self, state: np.ndarray, memory: Floats) -> bool:
        roomy = memory.ndim == 3 and memory.shape[1] >= self._room(state["seen"][0])
        return bool(roomy and memory.shape[::2] == self.memory.shape[::2])

    def _reserve(self, rows: int) -> None:
        room, needed = self.memory.shape[1], self._room(int(self.state["seen"][0]) + rows)
        if needed > room:
            grown = np.zeros((self.trees, max(needed, 2 * room), self.node_fields))
            grown[:, :room] = self.memory
            self.memory = grown

    def _decay_state(self, rho: float, level: float) -> dict[str, Any]:
        """State fields for weights rho^age, whose total is bounded and may never suffice."""
        rho = checks.positive("rho", rho, 1.0)
        if rho < 1 and self.quantile == "linear":
            raise InputError("Weights need quantile='conformal'. Pass that, or rho=1.")
        hopeless = (1 - rho) / (2 - rho) >= level and self.quantile != "linear"
        if hopeless:
            cure = f"Use rho above {1 - level / (1 - level):.4g}." if level else "Raise the level."
            warn(f"rho={rho} never gives enough weight at level {level:g}: all abstain. {cure}")
        return {"rho": rho, "hopeless": hopeless}


@kernel
def hold(s: State, memory: Floats, which: int, value: float) -> None:
    """Add the newest row's `value` to one of the held-out sets."""
    s.roots[which] = tree.insert(memory[which], s.roots[which], s.seen + 1, value, s.rho)


@kernel
def held_quantile(s: State, memory: Floats, which: int, level: float) -> float:
    return tree.quantile(memory[which], s.roots[which], level, s.linear, s.seen, s.rho)


@kernel
def warming(s: State, radius: float) -> bool:
    """Whether an infinite radius only awaits more rows, or `warmup` is not over."""
    return s.seen < s.warmup or (radius == np.inf and not s.hopeless)
