"""Random numbers for the inner loops of the particle filter, where numpy's generator would take most of the time.

Each is a hash of a key and a counter (SplitMix64). The key comes from the model's generator, so runs still repeat.
"""

from statistics import NormalDist

import numpy as np

from rotorwatch.base.numeric import kernel

_TABLE_BITS = 12
_QUANTILES = np.array([NormalDist().inv_cdf((rank + 0.5) / 2**_TABLE_BITS) for rank in range(2**_TABLE_BITS)])


def new_key(random: np.random.Generator) -> int:
    return int(random.bit_generator.random_raw()) >> 1


@kernel
def bits(key: int, counter: int) -> np.uint64:
    mixed = np.uint64(key) + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@kernel
def uniform(drawn: np.uint64) -> float:
    """With mean 0 and variance 1, from the upper half of the bits."""
    return float((np.int64(drawn >> np.uint64(32)) / 2**32 - 0.5) * 12**0.5)


@kernel
def normal(drawn: np.uint64) -> float:
    """Standard normal, from the lowest bits, and so independent of `uniform`."""
    return float(_QUANTILES[drawn & np.uint64(2**_TABLE_BITS - 1)])
