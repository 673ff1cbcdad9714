"""Sweeps: cells of settings times replicates, in a folder that can be resumed and grown."""
