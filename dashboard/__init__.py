"""The browser lab. Its state is plain Python; only app.py and view/ know of Solara."""

__all__: list[str] = []
