"""The SR methods' test of a pair's miscoverage, as a count of the misses it may have."""

import math

from srcp.base.jit import State, kernel

INDEPENDENT = -1.0  # `mixing` for rows taken to be iid

# The state of `follow_size`. `edge` is the fewest misses that fail the test at `tested` rows.
RUNNING = {"tested": 0, "allowed": -1, "edge": 0, "edge_cdf": 1.0, "edge_pmf": 1.0}


@kernel
def allowed_misses(size: int, risk: float, delta: float, mixing: float) -> int:
    """m*: the most misses in `size` rows whose p-value is at most `delta`, or -1 if none is.

    The p-value is binomial, or the phi-mixing bound where `mixing` is the sum of the phi(i).
    """
    risk = min(risk, 1.0)
    if size == 0 or risk <= 0:
        return -1
    if mixing != INDEPENDENT:
        margin = (1 + 2 * mixing) * math.sqrt(math.log(2 / delta) / (2 * size))
        return max(math.floor(size * (risk - margin)), -1)
    if risk == 1:
        return size - 1
    # Terms further below the mean than this add nothing to the sum, and would underflow.
    reach = 5 + math.sqrt(-2 * math.log(delta))
    misses = max(int(size * risk - reach * math.sqrt(size * risk * (1 - risk))) - 10, 0)
    log_term = (size - misses) * math.log1p(-risk)
    if misses:
        log_term += misses * math.log(risk) + math.lgamma(size + 1)
        log_term -= math.lgamma(misses + 1) + math.lgamma(size - misses + 1)
    term, odds = math.exp(log_term), risk / (1 - risk)
    p_value = term
    while p_value <= delta and misses < size:
        term *= odds * (size - misses) / (misses + 1)
        p_value += term
        misses += 1
    return misses - 1


@kernel
def follow_size(s: State, size: int) -> None:
    """Keep `s.allowed` at `allowed_misses` of a growing size, in constant time a row."""
    risk = s.alpha + s.tau
    running = risk < 1 and s.mixing == INDEPENDENT
    while running and s.tested < size:
        s.tested += 1
        s.edge_cdf -= risk * s.edge_pmf
        s.edge_pmf *= (1 - risk) * s.tested / (s.tested - s.edge)
        if s.edge_cdf <= s.delta:
            s.edge_pmf *= risk / (1 - risk) * (s.tested - s.edge) / (s.edge + 1)
            s.edge_cdf += s.edge_pmf
            s.edge += 1
    # Rounding adds up along the way, so a close call goes to the full sum.
    margin = min(s.edge_cdf - s.delta, s.delta - (s.edge_cdf - s.edge_pmf))
    clear = running and margin > 1e-7 * s.delta + 1e-13
    s.tested = size
    s.allowed = s.edge - 1 if clear else allowed_misses(size, risk, s.delta, s.mixing)
