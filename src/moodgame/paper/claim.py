"""One row of claims.csv: what the paper says, what was measured, and the verdict."""

from dataclasses import dataclass

HOLDS = "holds"
CONDITIONAL = "holds under stated conditions"
FAILS = "does not hold"


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: str
    measured: str
    verdict: str
    method: str
