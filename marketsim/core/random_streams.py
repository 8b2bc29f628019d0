"""Random numbers that depend on the seed and a name, and on nothing else."""

import hashlib
import json

import numpy as np


def stream(seed: int, *name: str) -> np.random.Generator:
    """Hashing hides the seed, so a strategy cannot derive another's stream from its own."""
    digest = hashlib.sha256(json.dumps([seed, *name]).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16]))
