"""What people must walk around."""

import mesa


class Obstacle(mesa.Agent):
    """Fills one lattice site for good."""
