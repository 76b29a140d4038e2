"""Random streams keyed by seed, run and name, so that no stream depends on which others exist."""

import hashlib
import math

import numpy as np

from c_core.binding import lib, pointer, record_type


class Streams:
    """For a batch of runs. Each result has the runs as its first axis."""

    def __init__(self, seed: int, runs: np.ndarray) -> None:
        self._seed = seed
        self._runs = _mixed(np.asarray(runs, dtype=np.uint64) + np.uint64(1))

    def states(self, name: str, count: int) -> np.ndarray:
        """(runs, count, 2) words that start one generator for each of the name's axes."""
        keys = np.frombuffer(hashlib.shake_128(f"{self._seed}/{name}".encode()).digest(16 * count), "<u8").reshape(
            count, 2
        )
        return _mixed(keys ^ self._runs[:, None, None])

    def normal(self, name: str, shape: tuple[int, ...]) -> np.ndarray:
        streams = np.zeros((len(self._runs), math.prod(shape)), record_type("sk_stream"))
        streams["state"] = self.states(name, math.prod(shape))
        draws = np.empty(streams.shape)
        lib.sk_draw_normals(pointer(streams, "sk_stream"), streams.size, pointer(draws, "double"))
        return draws.reshape(-1, *shape)

    def uniform(self, name: str, shape: tuple[int, ...]) -> np.ndarray:
        """In [0, 1)."""
        return (self.states(name, math.prod(shape))[..., 0] >> np.uint64(11)).reshape(-1, *shape) * 2.0**-53


def _mixed(words: np.ndarray) -> np.ndarray:
    """SplitMix64's finaliser: one to one, and each input bit reaches every output bit."""
    words = (words ^ words >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ words >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return words ^ words >> np.uint64(31)
