"""Estimates from replicate runs, with confidence intervals."""
