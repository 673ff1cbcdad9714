"""Running many independent jobs, here or on Dask workers, and keeping each result."""
