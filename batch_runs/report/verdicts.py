"""How a published claim is judged."""

import math
from collections.abc import Iterable

from batch_runs.results.effects import Estimate

RULE = (
    "A claim about direction holds if our 95% interval lies wholly on its side, fails if the "
    "interval lies wholly on the other, and is otherwise undecided."
)


def positive(estimate: Estimate) -> bool | None:
    return True if estimate.low > 0 else False if estimate.high <= 0 else None


def every(verdicts: Iterable[bool | None]) -> bool | None:
    found = list(verdicts)
    return False if False in found else None if None in found else True


def overlaps(estimate: Estimate, low: float, high: float) -> bool | None:
    return None if math.isnan(estimate.low) else bool(estimate.low <= high and low <= estimate.high)
