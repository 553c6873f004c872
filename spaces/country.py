"""Lattice towns, laid side by side on one flat array of sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spaces.sampling import shuffled, stream

# What a site holds when it does not hold a person's number.
FREE, OBSTACLE, OUTSIDE = -1, -2, -3
STEPS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1))
_GAP = 4  # Columns between towns, which nobody crosses on foot.


@dataclass(frozen=True, eq=False)
class TownPlan:
    name: str
    obstacles: np.ndarray  # True or False, by [x, y].
    airport: tuple[int, int]
    people: int


@dataclass(frozen=True)
class TownSite:
    """A town's place on the grid."""

    name: str
    left: int
    width: int
    height: int
    airport: tuple[int, int]
    people: int


def central_site(obstacles: np.ndarray) -> tuple[int, int]:
    """The free site nearest the middle."""
    free = np.argwhere(~obstacles)
    x, y = free[np.argmin(((free - np.array(obstacles.shape) // 2) ** 2).sum(axis=1))]
    return int(x), int(y)


def scatter_obstacles(width: int, height: int, count: int, seed: int, town: int) -> np.ndarray:
    """Obstacles anywhere but in the middle, which is kept for the airport."""
    sites = np.delete(np.arange(width * height), width // 2 * height + height // 2)
    obstacles = np.zeros(width * height, bool)
    obstacles[shuffled(stream("obstacles", seed, town), sites)[:count]] = True
    return obstacles.reshape(width, height)


class Country:
    """The terrain. A border of outside sites spares every walk a bounds check."""

    def __init__(self, plans: Sequence[TownPlan]) -> None:
        self.width = sum(plan.obstacles.shape[0] + _GAP for plan in plans) - _GAP
        self.height = max(plan.obstacles.shape[1] for plan in plans)
        self.stride = self.height + 2
        self.terrain = np.full((self.width + 2) * self.stride, OUTSIDE, np.int32)
        self.towns: list[TownSite] = []
        left = 0
        for plan in plans:
            width, height = plan.obstacles.shape
            area = self.as_grid(self.terrain)[left : left + width, :height]
            area[:] = np.where(plan.obstacles, OBSTACLE, FREE)
            airport = (left + plan.airport[0], plan.airport[1])
            self.towns.append(TownSite(plan.name, left, width, height, airport, plan.people))
            left += width + _GAP
        self.terrain.flags.writeable = False

    def as_grid(self, sites: np.ndarray) -> np.ndarray:
        """A view of per-site values by [x, y]."""
        return sites.reshape(-1, self.stride)[1:-1, 1:-1]

    def site(self, pos: tuple[int, int]) -> int:
        return (pos[0] + 1) * self.stride + pos[1] + 1

    def pos(self, site: int) -> tuple[int, int]:
        x, y = divmod(site, self.stride)
        return x - 1, y - 1

    def offsets(self, neighbours: int) -> np.ndarray:
        return np.array([dx * self.stride + dy for dx, dy in STEPS[:neighbours]], np.int32)

    def walkable(self, town: TownSite) -> np.ndarray:
        start, end = (self.site((x, -1)) for x in (town.left, town.left + town.width))
        return start + np.flatnonzero(self.terrain[start:end] == FREE)

    def terminal(self, town: TownSite, radius: int) -> np.ndarray:
        """The sites from which people fly."""
        sites = self.walkable(town)
        x, y = np.divmod(sites, self.stride)
        reach = np.maximum(abs(x - 1 - town.airport[0]), abs(y - 1 - town.airport[1]))
        return sites[reach <= radius]

    def settle(self, seed: int, replicate: int) -> np.ndarray:
        """A random site for each person, town after town."""
        rng = stream("settling", seed, replicate)
        chosen = [shuffled(rng, self.walkable(town))[: town.people] for town in self.towns]
        # Numbering people along the lattice keeps neighbours near each other in memory.
        return np.sort(np.concatenate(chosen)).astype(np.int32)
