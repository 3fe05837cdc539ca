"""Random streams, which derive from the seed and factor IDs alone."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray


def stream_seeds(seed: int, purpose: str, names: Iterable[str]) -> NDArray[np.uint64]:
    digests = (blake2b(f"{seed}\0{purpose}\0{name}".encode(errors="replace"), digest_size=8) for name in names)
    return np.array([int.from_bytes(digest.digest()) for digest in digests], np.uint64)


def generator(seed: int, purpose: str, name: str = "") -> np.random.Generator:
    return np.random.default_rng(stream_seeds(seed, purpose, [name]))
