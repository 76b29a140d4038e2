"""The choice of way round, for laws on the error quaternion's vector part."""

import numpy as np


class ErrorPath:
    """The shortest error, or the one that moves without a jump from the shortest at the start."""

    def __init__(self, shortest: bool) -> None:
        self._shortest, self._error = shortest, np.zeros(4)

    def follow(self, shortest_error: np.ndarray) -> np.ndarray:
        """Returns the vector part."""
        keeps_sign = self._shortest or shortest_error @ self._error >= 0
        self._error = shortest_error if keeps_sign else -shortest_error
        return self._error[1:]
