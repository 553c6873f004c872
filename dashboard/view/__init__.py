"""The page: Solara elements, and the small Vue components that they use."""
