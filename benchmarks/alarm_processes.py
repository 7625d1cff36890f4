"""Simulated errors in which nothing changes. Each process turns normal noise into errors."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

BURN_IN = 400
Change = Callable[[np.ndarray], np.ndarray]


def _more_noise(noise: np.ndarray) -> np.random.Generator:
    return np.random.default_rng(noise.ravel()[:2].view(np.uint64))


def student(noise: np.ndarray, freedom: float | None) -> np.ndarray:
    """Student's t of variance 1; with no `freedom`, the noise itself."""
    if freedom is None:
        return noise
    return noise * np.sqrt((freedom - 2) / _more_noise(noise).chisquare(freedom, noise.shape))


def garch(shock: float, carry: float, freedom: float | None = None) -> Change:
    def clustered(noise: np.ndarray) -> np.ndarray:
        errors, variance = student(noise, freedom).copy(), np.ones(noise.shape[:-1])
        for row in range(noise.shape[-1]):
            errors[..., row] *= np.sqrt(variance)
            variance = 1 - shock - carry + shock * errors[..., row] ** 2 + carry * variance
        return errors

    return clustered


def volatility(phi: float, deviation: float) -> Change:
    """Stochastic volatility: the log of the spread is AR(1), with this stationary deviation."""

    def clustered(noise: np.ndarray) -> np.ndarray:
        steps = _more_noise(noise).normal(0, deviation * np.sqrt(1 - phi**2), noise.shape)
        return noise * np.exp(lfilter([1], [1, -phi], steps))

    return clustered


def arma(phi: float, taps: tuple[float, ...] = (1.0,)) -> Change:
    return lambda noise: lfilter(taps, [1, -phi], noise)


def cycle(period: int, spread: Change) -> Change:
    """Each run starts at its own phase, from 0 to 1."""

    def cyclic(noise: np.ndarray) -> np.ndarray:
        starts = np.linspace(0, 1, len(noise))[:, None, None]
        return noise * spread((starts + np.arange(noise.shape[-1]) / period) % 1)

    return cyclic


def pulse(period: int, rows: float, height: float) -> Change:
    return cycle(period, lambda phase: 1 + (height - 1) * (phase < rows / period))


def _late_weekend(rows: int) -> np.ndarray:
    return 1 + 2 * ((np.arange(rows) - BURN_IN) % 168 >= 120)


def wave(period: int, height: float) -> Change:
    return cycle(period, lambda phase: 1 + (height - 1) * (1 + np.sin(2 * np.pi * phase)) / 2)


CLUSTERED: dict[str, Change] = {
    **{
        f"GARCH {a}, {b}": garch(a, b)
        for a, b in ((0.1, 0.85), (0.15, 0.8), (0.1, 0.88), (0.05, 0.94), (0.1, 0.89), (0.3, 0.65))
    },
    "GARCH 0.1, 0.85, t(5)": garch(0.1, 0.85, 5),
    "GARCH 0.05, 0.94, t(5)": garch(0.05, 0.94, 5),
    "GARCH 0.09, 0.9, t(4)": garch(0.09, 0.9, 4),
    "GARCH 0.1, 0.85 in AR(1), 0.5": lambda noise: arma(0.5)(garch(0.1, 0.85)(noise)),
    **{
        f"stochastic volatility {phi}, {deviation}": volatility(phi, deviation)
        for phi, deviation in ((0.95, 0.4), (0.98, 0.5), (0.99, 0.35), (0.99, 0.5))
    },
}
PROCESSES: dict[str, tuple[int, Change]] = {
    "independent": (1, lambda noise: noise),
    "independent, Cauchy": (1, lambda noise: noise / noise[::-1]),
    **{f"AR(1), {phi}": (1, arma(phi)) for phi in (0.5, 0.8, 0.95, -0.8)},
    "ARMA(1, 1), 0.7 and 0.5": (1, arma(0.7, (1.0, 0.5))),
    **{f"overlapping, horizon {h}": (h, arma(0, (1.0,) * h)) for h in (6, 24, 200)},
    "overlapping by 6, horizon not given": (1, arma(0, (1.0,) * 6)),
    "spread x3 on 2 rows in 7": (1, pulse(7, 2, 3)),
    "spread x3 on 8 rows in 24": (1, pulse(24, 8, 3)),
    "spread x3 on 48 rows in 168": (1, pulse(168, 48, 3)),
    "the same, first met at row 120": (1, lambda noise: noise * _late_weekend(noise.shape[-1])),
    "spread 1 to 3 over 365 rows": (1, wave(365, 3)),
    **{name: (1, process) for name, process in CLUSTERED.items()},
}


def regimes(stay: float, height: float) -> Change:
    """The spread switches between 1 and `height`, after `stay` rows on average."""

    def switching(noise: np.ndarray) -> np.ndarray:
        switches = _more_noise(noise).random(noise.shape) < 1 / stay
        return noise * np.where(switches.cumsum(axis=-1) % 2, height, 1)

    return switching


# No fit of the margins sees these.
UNSEEN: dict[str, tuple[int, Change]] = {
    "independent, t(3)": (1, lambda noise: student(noise, 3)),
    "independent, lognormal": (1, np.exp),
    "independent, mostly zero": (1, lambda noise: np.round(noise / 3)),
    "AR(1), 0.99": (1, arma(0.99)),
    "AR(1), 0.8, t(3)": (1, lambda noise: arma(0.8)(student(noise, 3))),
    "spread x5 on 12 rows in 24": (1, pulse(24, 12, 5)),
    "spread 1 to 5 over 168 rows": (1, wave(168, 5)),
    "GARCH 0.2, 0.79": (1, garch(0.2, 0.79)),
    "GARCH 0.08, 0.91, t(6)": (1, garch(0.08, 0.91, 6)),
    "GARCH 0.15, 0.8, t(3)": (1, garch(0.15, 0.8, 3)),
    "stochastic volatility 0.9, 0.7": (1, volatility(0.9, 0.7)),
    "stochastic volatility 0.99, 0.7": (1, volatility(0.99, 0.7)),
    "spread jumps between 1 and 2, about every 50 rows": (1, regimes(50, 2)),
    "spread jumps between 1 and 3, about every 100 rows": (1, regimes(100, 3)),
}


def simulated(process: Change, runs: int, rows: int, seed: int) -> np.ndarray:
    """Both stages' signed errors, of shape (runs, 2, rows)."""
    noise = np.random.default_rng(seed).normal(size=(runs, 2, BURN_IN + rows))
    return process(noise)[..., BURN_IN:]
