"""One round: payoff sources, the nine behaviours and the profile table."""
