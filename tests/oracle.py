"""Literal, slow transcriptions of the rules in docs/methods.md. They share no code with srcp."""

import math
from itertools import product

import numpy as np
from scipy.stats import binom

GRID = np.arange(1, 11) / 10


def quantile(values, level, clip=False):
    rank = math.ceil((len(values) + 1) * (1 - level) - 1e-9)
    if clip:
        rank = min(max(rank, 1), len(values))
    return sorted(values)[rank - 1] if rank <= len(values) else math.inf


def weighted_quantile(values, level, rho):
    weights = rho ** np.arange(len(values))[::-1]
    order = np.argsort(values)
    reached = np.cumsum(weights[order]) >= (1 - level) * (weights.sum() + 1) - 1e-9
    return values[order][reached.argmax()] if reached.any() else math.inf


def parts(y, y_hat, given):
    total, downstream = abs(y - y_hat), abs(y - given)
    return total, abs(total - downstream), downstream


def p_values(misses, size, risk, mixing=None):
    if mixing is None:
        return binom.cdf(misses, size, min(max(risk, 0), 1))
    margin = np.maximum(risk - np.asarray(misses) / size, 0)
    return np.minimum(1, 2 * np.exp(-2 * size * margin**2 / (1 + 2 * mixing) ** 2))


def keep(pairs, widths, p, delta, fwer):
    if fwer == "bonferroni":
        return [pair for pair, value in zip(pairs, p, strict=True) if value <= delta / len(pairs)]
    kept = []
    for at in np.argsort(widths)[::-1]:
        if p[at] > delta:
            break
        kept.append(pairs[at])
    return kept


def kept_pairs(q1, q2, cal, risk, delta, fwer="fixed_sequence", mixing=None):
    pairs = list(product(GRID, GRID))
    radii = [a * q1 + b * q2 for a, b in pairs]
    p = p_values([np.sum(cal > radius) for radius in radii], len(cal), risk, mixing)
    return keep(pairs, radii, p, delta, fwer)


def sr(y, y_hat, given, alpha=0.1, delta=0.3, tau=0.0, c=None, **test):
    total, upstream, downstream = parts(y, y_hat, given)
    q1 = quantile(upstream[::2], c or alpha / 2, clip=True)
    q2 = quantile(downstream[::2], alpha / 2, clip=True)
    radii = [
        a * q1 + b * q2 for a, b in kept_pairs(q1, q2, total[1::2], alpha + tau, delta, **test)
    ]

    def gap(radius):
        return round(abs(np.mean(total[::2] <= radius) - (1 - alpha)), 10), radius

    return min(radii, key=gap, default=math.inf)


def sr_signed(y, y_hat, given, alpha=0.1, delta=0.3, fwer="fixed_sequence"):
    def ends(values):
        return np.array([-quantile(-values, alpha / 4, True), quantile(values, alpha / 4, True)])

    def inside(errors, bounds):
        return (bounds[0] <= errors) & (errors <= bounds[1])

    error, first, second = y - y_hat, ends((given - y_hat)[::2]), ends((y - given)[::2])
    options = [a * first + b * second for a, b in product(GRID, GRID)]
    misses = [np.sum(~inside(error[1::2], bounds)) for bounds in options]
    p = p_values(misses, len(error[1::2]), alpha)
    kept = keep(options, [high - low for low, high in options], p, delta, fwer)

    def gap(bounds):
        return round(abs(inside(error[::2], bounds).mean() - (1 - alpha)), 10), bounds[1] - bounds[
            0
        ]

    return min(kept, key=gap, default=(-math.inf, math.inf))


def sr_adaptive(y, y_hat, given, alpha=0.1, k=100, gamma=0.01, eta=0.01, delta=0.3, horizon=1):
    """The radius, c and d of each row; NaN in warm-up."""
    total, *stages = parts(y, y_hat, given)
    alpha_t, levels, pair, current, issued = alpha, [alpha / 2] * 2, (1.0, 1.0), None, []
    for row in range(len(y)):
        due = row - horizon
        if due >= 0:
            miss, overshot = False, [False, False]
            if then := issued[due]:
                miss = then["empty"] or total[due] > then["radius"]
                overshot = [stages[j][due] > then["pair"][j] * then["q"][j] for j in (0, 1)]
                alpha_t += gamma * (alpha - miss)
        if due + 1 >= k:
            window = np.arange(due + 1 - k, due + 1)
            conf, cal = window[window % 2 == 0], window[window % 2 == 1]
            q = [quantile(stages[j][conf], levels[j], clip=True) for j in (0, 1)]
            kept = kept_pairs(*q, total[cal], alpha_t, delta)
            current = {"q": q, "levels": list(levels), "empty": alpha_t >= 1, "radius": 0.0}
            if alpha_t < 1 and (alpha_t <= 0 or not kept):
                current["radius"], levels = math.inf, [max(level - eta, 0) for level in levels]
            elif alpha_t < 1:
                dominant = int(stages[0][window].mean() < stages[1][window].mean())
                pair = _select(kept, pair, levels, overshot, miss, dominant, eta)
                current["radius"] = pair[0] * q[0] + pair[1] * q[1]
            current["pair"] = pair
        issued.append(current)
    return np.array([[one["radius"], *one["levels"]] if one else [np.nan] * 3 for one in issued])


def _select(kept, pair, levels, overshot, miss, dominant, eta):
    wishes = []
    for j in (0, 1):
        move = 1 if overshot[j] or (miss and j == dominant) else 0 if miss else -1
        step = list(GRID).index(pair[j]) + move
        if step >= len(GRID):
            levels[j] = max(levels[j] - eta, 0)
        if step < 0 and j == dominant:
            levels[j] = min(levels[j] + eta, 1)
        wishes.append(GRID[min(max(step, 0), len(GRID) - 1)])
    allowed = [p for p in kept if p[0] >= wishes[0] and p[1] >= wishes[1]]
    return min(allowed, key=lambda p: (p[1 - dominant], p[dominant]))


def level_radius(window, level):
    return math.inf if level <= 0 else -1.0 if level >= 1 else np.quantile(window, 1 - level)


class DtACI:
    """Each expert misses by its own interval, and beta is found by bisection."""

    def __init__(self, alpha=0.1, k=100, gamma=0.001):
        self.alpha, self.k, self.gammas, self.scores = alpha, k, gamma * 2.0 ** np.arange(8), []
        self.levels, self.weights = np.full(8, alpha), np.full(8, 1 / 8)
        self.eta = math.sqrt(3 * (math.log(16 * 500) + 1) / 500) / (alpha * (1 - alpha))

    def issue(self):
        """The radius, window and levels; None in warm-up."""
        if len(self.scores) < self.k:
            return None
        window = sorted(self.scores[-self.k :])
        return max(level_radius(window, self.weights @ self.levels), 0), window, self.levels

    def learn(self, issued, score):
        self.scores.append(score)
        if issued is None:
            return
        _, window, levels = issued
        beta, above, places = 0.0, 1.0, np.linspace(0, 1, len(window))
        for _ in range(45):
            middle = (beta + above) / 2
            covers = np.interp(1 - middle, places, window) >= score
            beta, above = (middle, above) if covers else (beta, middle)
        loss = self.alpha * (beta - levels) - np.minimum(0, beta - levels)
        raw = self.weights * np.exp(-self.eta * loss)
        self.weights = 0.999 * raw / raw.sum() + 0.001 / 8
        misses = np.array([score > level_radius(window, level) for level in levels])
        self.levels = self.levels + self.gammas * (self.alpha - misses)

    def replay(self, scores, horizon, issued=()):
        """The radius of each row, NaN in warm-up. `issued` are the first rows' pending ones."""
        issued = list(issued)
        for row in range(len(issued), len(scores)):
            if row >= horizon:
                self.learn(issued[row - horizon], scores[row - horizon])
            issued.append(self.issue())
        return [one[0] if one else math.nan for one in issued]


def sr_published(y, y_hat, given, grid, warmup, test_size, horizon=1, steer_first=False):
    """The radius and level of each row at alpha = 0.1. `steer_first` moves the level as
    `sr_adaptive` does, before the choice."""
    total, *stages = parts(y, y_hat, given)
    alpha_t, level, current, issued = 0.1, 0.05, None, []
    for due in range(-horizon, len(y) - horizon):
        if due + 1 >= warmup:
            then, window = issued[due], slice(due + 1 - 100, due + 1)
            miss = bool(then) and total[due] > then["radius"]
            step = 0.01 * (0.1 - miss) if then else 0.0
            alpha_t += step * steer_first
            q = np.array([np.quantile(stage[window], 1 - level) for stage in stages])
            pairs = np.array(list(product(grid, grid)))
            misses = (total[window] > (pairs[:, :1] * q[0] + pairs[:, 1:] * q[1])).sum(axis=1)
            kept = pairs[p_values(misses, test_size, alpha_t) <= 0.3 / len(pairs)]
            pair, radius = then["pair"] if then else pairs[-1], math.inf
            if alpha_t <= 0 or len(kept) == 0:
                level, step = max(level - 0.01, 0.001), 0.01 * 0.1
            else:
                errors = np.array([stage[due] for stage in stages])
                over = np.maximum(errors - pair * then["q"], 0) if then else np.zeros(2)
                bad = miss or (bool(then) and then["radius"] == math.inf)
                pair = _select_published(kept, pair, over, bad)
                radius = pair[0] * q[0] + pair[1] * q[1]
            current = {"radius": radius, "pair": pair, "q": q, "level": alpha_t}
            alpha_t += step * (not steer_first)
        issued.append(current)
    return np.array([[one["radius"], one["level"]] if one else [np.nan] * 2 for one in issued])


def _select_published(kept, pair, over, bad):
    first, other = (0, 1) if over[0] > over[1] else (1, 0)
    for j in (first, other):
        kept = kept[kept[:, j] > pair[j] if over[j] > 0 or bad else kept[:, j] < pair[j]]
    signs = (1, -1) if over[first] > 0 else (1, 1) if bad else (-1, -1)
    return min(kept, key=lambda p: (signs[0] * p[first], signs[1] * p[other]), default=pair)
