"""Scores of repeated games: Eq. 1, played-out games and classes of strategies."""
