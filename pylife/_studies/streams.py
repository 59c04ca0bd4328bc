"""Random streams that are named by what they serve, so that no other part of a study moves them."""

import hashlib
from typing import NamedTuple

import numpy as np


class Streams(NamedTuple):
    """The streams of one batch of one cell."""

    seed: int
    cell: str
    batch: int

    def generator(self, purpose: str) -> "np.random.Generator":
        return np.random.default_rng(self.seeds(purpose))

    def seeds(self, purpose: str) -> "np.random.SeedSequence":
        """The same stream for the same purpose, independent of every other."""
        digest = hashlib.sha256(f"{self.cell}\n{purpose}".encode()).digest()
        key = (*np.frombuffer(digest, "<u4", 4).tolist(), self.batch)
        return np.random.SeedSequence(self.seed, spawn_key=key)
