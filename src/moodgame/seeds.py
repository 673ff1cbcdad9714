"""Seeds for those who give none."""

import secrets


def fresh_seed() -> int:
    """Short enough to type again."""
    return secrets.randbelow(10**9)
