"""From running models to pictures and charts."""
