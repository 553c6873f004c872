"""Approximate Bayesian computation on the unit cube, with a flat prior.

Rounds of adaptive importance sampling (Cornuet et al. 2012) gather simulations near the data. The
nearest are then corrected for their remaining distance by regression (Beaumont et al. 2002).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

_ROUNDS = 5
_NEAREST = 0.12  # Share of all simulations that make up the posterior.
_NEIGHBOURS = 5


class Posterior(NamedTuple):
    points: np.ndarray
    weights: np.ndarray
    # Above 1, the data lie farther from the simulations than those do from each other.
    misfit: float

    def quantiles(self, levels: list[float]) -> np.ndarray:
        return np.quantile(self.points, levels, axis=0, weights=self.weights, method="inverted_cdf")

    def correlation(self) -> np.ndarray:
        """Of ranks, since two settings often trade off along a curve."""
        covariance = np.atleast_2d(
            np.cov(stats.rankdata(self.points, axis=0).T, aweights=self.weights)
        )
        spread = np.sqrt(np.diag(covariance)).clip(1e-12)
        return covariance / np.outer(spread, spread)


POOR_MISFIT = 1.5


def infer(
    simulate: Callable[[np.ndarray], np.ndarray],
    observed: np.ndarray,
    dimensions: int,
    simulations: int,
    rng: np.random.Generator,
) -> Posterior:
    """`simulate` turns each row of points into a row of summaries like `observed`."""
    size = simulations // _ROUNDS
    points = stats.qmc.LatinHypercube(dimensions, rng=rng).random(size)
    summaries = simulate(points)
    proposals: list[tuple[Any, int]] = []
    for _ in range(_ROUNDS - 1):
        # Each round's proposal is wider than the posterior, or its tails would go unsampled.
        elite = points[_nearest(summaries, observed, max(20, size // 4))]
        spread = 2 * np.atleast_2d(np.cov(elite.T)) + 1e-8 * np.eye(dimensions)
        proposal = stats.multivariate_t(elite.mean(axis=0), spread, df=5)
        drawn = proposal.rvs(50 * size, random_state=rng).reshape(-1, dimensions)
        inside = np.flatnonzero(((drawn > 0) & (drawn < 1)).all(axis=1))[:size]
        proposals.append((proposal, inside[-1] + 1))
        points = np.vstack([points, drawn[inside]])
        summaries = np.vstack([summaries, simulate(drawn[inside])])

    kept = _nearest(summaries, observed, max(60, int(_NEAREST * simulations)))
    points, near = points[kept], summaries[kept]
    weights: Any = 1 / (size + sum(count * proposal.pdf(points) for proposal, count in proposals))
    misfit = _misfit(near[:500], summaries, observed)
    if misfit <= POOR_MISFIT:  # Otherwise the regression would extrapolate.
        points = _adjusted(points, weights, near, observed)
    return Posterior(points, weights / weights.sum(), misfit)


def _nearest(summaries: np.ndarray, observed: np.ndarray, count: int) -> np.ndarray:
    return np.argsort(np.linalg.norm(summaries - observed, axis=1), kind="stable")[:count]


def _misfit(near: np.ndarray, summaries: np.ndarray, observed: np.ndarray) -> float:
    """The data's distance to its neighbours, over what 95% of nearby runs stay within."""
    typical = [np.sort(cdist([row], summaries)[0])[1 : _NEIGHBOURS + 1].mean() for row in near]
    actual = np.sort(cdist([observed], summaries)[0])[:_NEIGHBOURS].mean()
    # Summaries are square roots of counts, so half a unit is the noise of counting alone.
    return float(actual / max(np.quantile(typical, 0.95), 0.5))


def _adjusted(
    points: np.ndarray, weights: np.ndarray, near: np.ndarray, observed: np.ndarray
) -> np.ndarray:
    """Slide each point to where it would be had its simulation matched the data."""
    _, strength, axes = np.linalg.svd(near - near.mean(axis=0), full_matrices=False)
    axes = axes[strength > 1e-9][: min(points.shape[1] + 5, len(points) // 15)]
    design = np.column_stack([np.ones(len(near)), (near - observed) @ axes.T])
    root = np.sqrt(weights)[:, None]
    solver = np.linalg.pinv(design * root)
    coefficients = solver @ (points * root)
    # Leave-one-out residuals, because a regression fits its own points too well.
    leverage = np.einsum("ij,ji->i", design * root, solver).clip(max=0.5)
    residuals = (points - design @ coefficients) / (1 - leverage)[:, None]
    return np.clip(coefficients[0] + residuals, 0, 1)
