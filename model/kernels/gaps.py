"""Skipping through a roster: one draw jumps over everyone who is missed."""

import math

import numpy as np

from model.kernels import inlined, kernel
from model.kernels.draws import branch, uniform

_BITS = 13  # The table is then small enough to stay in the first-level cache.
SLICES = 1 << _BITS


@inlined
def log_miss_of(reach: float) -> float:
    return math.log1p(-reach) if reach < 1 else -math.inf


@inlined
def next_contact(key: int, seat: int, size: int, reach: float, log_miss: float) -> int:
    """The first seat from `seat` on to be reached, or `size` if none is.

    Each is reached with probability `reach`, so the gaps are geometric. log_miss is log(1 - reach).
    """
    draw = uniform(key, seat)
    if draw >= (size - seat) * reach:  # Certainly past the end, with no logarithm to pay for.
        return size
    gap = math.log(1.0 - draw) / log_miss
    return seat + int(gap) if gap < size - seat else size


@kernel
def tabulate(reach: float, table: np.ndarray) -> None:
    """The gap that each slice of the draws gives, or -1 where it gives more than one."""
    log_miss, low = log_miss_of(reach), 0.0
    for k in range(SLICES - 1):
        high = math.log(1.0 - (k + 1) / SLICES) / log_miss
        table[k] = int(low) if high < 2**15 and int(low) == int(high) else -1
        low = high
    table[-1] = -1


@inlined
def look_up_contact(
    key: int, seat: int, size: int, reach: float, log_miss: float, table: np.ndarray
) -> int:
    """next_contact(), given the table for this reach. Most draws then need no logarithm."""
    gap = table[(branch(key, seat) >> (64 - _BITS)) & (SLICES - 1)]  # uniform()'s leading bits.
    return min(seat + gap, size) if gap >= 0 else next_contact(key, seat, size, reach, log_miss)
