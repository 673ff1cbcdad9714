"""Defaults that the settings share with the quick commands, which must start without pydantic."""

AGENTS = 100
END_PROBABILITY = 1e-4
GAME = "uniform"
MAX_RULES = 10
MAX_STATES = 10
SAMPLES = 2**20
SELECTION = 1.0
