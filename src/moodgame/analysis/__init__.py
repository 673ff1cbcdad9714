"""Analysis of strategies: how they play, what beats them, and who invades whom."""
