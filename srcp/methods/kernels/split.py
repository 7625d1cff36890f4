"""R, dR1 and R2, for arrays and for one row of compiled code."""

from typing import Any

import numpy as np

from srcp.base.jit import kernel


def split_error(y: Any, y_hat: Any, y_given_x: Any) -> tuple[Any, Any, Any]:
    total, downstream = np.abs(y - y_hat), np.abs(y - y_given_x)
    return total, np.abs(total - downstream), downstream


split_row = kernel(split_error)
