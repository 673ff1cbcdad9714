"""Families of strategies: what evolves. Populations know a strategy only through its family."""
