"""Strategies: the automaton, its file formats, minimisation and mutation."""
