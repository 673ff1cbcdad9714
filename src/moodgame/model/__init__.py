"""The Mesa model and its agents, over the engine in `evolution`."""
