"""How often a fit's 90% ranges hold the values that made the data.

python benchmarks/fit_coverage.py [TRIALS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from measuring import describe_machine, row
from scipy.stats import binomtest

from batch_runs import Study
from batch_runs.jobs.fit import Problem
from batch_runs.jobs.observation import Observation
from batch_runs.running.journal import Journal
from batch_runs.running.pools import Pool
from batch_runs.running.runner import Runner

_DAYS = 49
_RANGES = {
    "transmission": {"min": 0.0004, "max": 0.003, "log": True},
    "initial_cases": {"min": 5, "max": 100, "log": True},
    "reporting": {"min": 0.1, "max": 1},
}


def trial(seed: int) -> tuple[list[bool], np.ndarray]:
    """Draw true values from the ranges, simulate a series with them, and fit it."""
    parameters = {"population": 10_000, "nonlocal_share": 1, "days": _DAYS}
    design = {"model": "closures", "seed": seed, "parameters": parameters}
    study = Study.checked(design | {"fit": {"vary": _RANGES}})
    days = np.arange(_DAYS)
    problem = Problem(study, Observation("cases", days, days + 1, np.zeros(_DAYS), fitted=39))
    runner = Runner(Pool(), Journal())
    truth = np.random.default_rng(seed).random(len(_RANGES))
    series = problem.simulate(runner, truth[None])[0]
    problem.observation = replace(problem.observation, values=series)
    limits = problem.solve(runner).quantiles([0.05, 0.95])
    true, low, high = (problem.values(point) for point in (truth, *limits))
    return [low[name] <= true[name] <= high[name] for name in _RANGES], limits[1] - limits[0]


if __name__ == "__main__":
    describe_machine()
    trials = int(sys.argv[1]) if sys.argv[1:] else 100
    with ProcessPoolExecutor() as pool:
        held, widths = map(np.array, zip(*pool.map(trial, range(trials)), strict=True))
    for name, hits, width in zip(_RANGES, held.sum(axis=0), widths.mean(axis=0), strict=True):
        low, high = binomtest(int(hits), trials).proportion_ci()
        measured = f"{hits} of {trials} ({low:.0%} to {high:.0%})"
        row(f"{name}, in ranges {width:.0%} as wide as those searched", measured, "90%")
