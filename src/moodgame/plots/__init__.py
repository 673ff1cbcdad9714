"""Matplotlib figures, for files and the page alike."""
