"""Where people are. Reach these through a model's grid, population and country."""

__all__: list[str] = []
