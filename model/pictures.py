"""The state of a run as a raster of codes, one for each pixel, the same on either engine."""

from typing import TYPE_CHECKING

import numpy as np

from spaces.country import FREE, OBSTACLE

if TYPE_CHECKING:
    from model.curfew import CurfewModel

# A pixel holds a Health value or one of these.
EMPTY, BLOCKED, NOWHERE = 6, 7, 8


def lattice_picture(model: "CurfewModel") -> np.ndarray:
    """Codes by [row, column], north at the top."""
    terrain = model.country.as_grid(model.country.terrain)
    codes = np.select([terrain == FREE, terrain == OBSTACLE], [EMPTY, BLOCKED], NOWHERE)
    x, y = model.positions().T
    living = x >= 0
    codes[x[living], y[living]] = model.health[living]
    return codes.T[::-1].astype(np.uint8)
