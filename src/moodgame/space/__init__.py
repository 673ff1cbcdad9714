"""Who neighbours whom: grids, generated networks and network files."""
