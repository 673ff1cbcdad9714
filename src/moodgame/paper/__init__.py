"""The paper's figures and claims, from computation."""
