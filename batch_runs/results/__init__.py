"""From finished runs to tables, statistics and a folder that holds them."""
