"""The evolution of cooperation in repeated random games."""

__version__ = "0.1.0"
