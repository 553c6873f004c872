"""Reading users' files. Internal: users name their files in parameters and scenario files."""

__all__: list[str] = []
