"""Searching a grid of choices for those that no other beats on both cost and harm."""

import math
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from itertools import islice, product
from typing import TypeVar

import optuna

Point = tuple[int, ...]  # An index into each axis.
Score = tuple[float, float]  # Cost, harm.
K = TypeVar("K")

_BATCH = 8  # Fixed, so that the search does not depend on the number of workers.
_EXPLORATION = 0.5  # Share of the trials that Optuna gets before the frontier is polished.


def frontier(scores: Mapping[K, Score]) -> list[K]:
    """From cheapest to dearest, each doing less harm than the one before."""
    best, least = [], math.inf
    for key in sorted(scores, key=lambda key: scores[key]):
        if scores[key][1] < least:
            best.append(key)
            least = scores[key][1]
    return best


def search(
    sizes: Sequence[int],
    ordered: Sequence[bool],
    evaluate: Callable[[list[Point]], list[Score | None]],
    trials: int,
    seed: int,
) -> dict[Point, Score]:
    """Score at most `trials` points. `evaluate` gives None for one that makes no sense."""
    tried: dict[Point, Score | None] = {}

    def score(points: list[Point]) -> int:
        new = [point for point in dict.fromkeys(points) if point not in tried]
        new = new[: trials - len(tried)]
        tried.update(zip(new, evaluate(new), strict=True))
        return len(new)

    def valid() -> dict[Point, Score]:
        return {point: result for point, result in tried.items() if result is not None}

    everything = product(*map(range, sizes))
    if math.prod(sizes) <= trials:
        score(list(everything))
        return valid()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=trials // 5)
    study = optuna.create_study(directions=["minimize", "minimize"], sampler=sampler)
    space: dict[str, optuna.distributions.BaseDistribution] = {
        str(axis): optuna.distributions.IntDistribution(0, size - 1)
        if in_order
        else optuna.distributions.CategoricalDistribution(range(size))
        for axis, (size, in_order) in enumerate(zip(sizes, ordered, strict=True))
    }
    while len(tried) < trials:
        if len(tried) >= _EXPLORATION * trials:
            untried = _promising(valid(), sizes, ordered, tried)
            # Spread along the frontier, so that the trials do not run out at its cheap end.
            if score(untried[:: max(1, len(untried) // (2 * _BATCH))]):
                continue
        asked = [study.ask(space) for _ in range(_BATCH)]
        points = [tuple(trial.params[axis] for axis in space) for trial in asked]
        if not score(points):  # The sampler is repeating itself.
            score(list(islice((point for point in everything if point not in tried), _BATCH)))
        for trial, point in zip(asked, points, strict=True):
            if (result := tried.get(point)) is None:
                study.tell(trial, state=optuna.trial.TrialState.FAIL)
            else:
                study.tell(trial, result)
    return valid()


def _promising(
    scores: dict[Point, Score],
    sizes: Sequence[int],
    ordered: Sequence[bool],
    tried: Container[Point],
) -> list[Point]:
    """Untried neighbours of the frontier or, failing those, of the best points behind it."""
    while layer := frontier(scores):
        near = (p for point in layer for p in _neighbours(point, sizes, ordered))
        if untried := [point for point in dict.fromkeys(near) if point not in tried]:
            return untried
        scores = {point: score for point, score in scores.items() if point not in layer}
    return []


def _neighbours(point: Point, sizes: Sequence[int], ordered: Sequence[bool]) -> Iterator[Point]:
    for axis, (index, size) in enumerate(zip(point, sizes, strict=True)):
        for other in (index - 1, index + 1) if ordered[axis] else range(size):
            if 0 <= other < size:
                yield (*point[:axis], other, *point[axis + 1 :])
