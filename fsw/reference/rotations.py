"""Quaternions (scalar first, body to reference) and their matrices."""

import math

import numpy as np

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
_TIE_BREAK = 64 * np.finfo(float).eps * np.array([0.8191, 0.5237, 0.2339])


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Many times faster than np.cross on single vectors."""
    return skew(a) @ b


def skew(vector: np.ndarray) -> np.ndarray:
    x, y, z = vector.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def norm(vector: np.ndarray) -> float:
    return math.sqrt(vector @ vector)


def unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.sqrt(vector @ vector)


def multiply(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    w, x, y, z = a.tolist()
    return np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]]) @ b


def conjugate(quaternion: np.ndarray) -> np.ndarray:
    return quaternion * (1.0, -1.0, -1.0, -1.0)


def matrix_of(quaternion: np.ndarray) -> np.ndarray:
    """Takes body vectors to the reference frame."""
    across = skew(quaternion[1:])
    return np.eye(3) + 2 * quaternion[0] * across + 2 * across @ across


def from_matrix(matrix: np.ndarray) -> np.ndarray:
    """From the largest row of 4 q qᵀ; either sign."""
    trace, twist = np.trace(matrix), matrix - matrix.T
    outer = np.empty((4, 4))
    outer[0] = outer[:, 0] = 1 + trace, twist[2, 1], twist[0, 2], twist[1, 0]
    outer[1:, 1:] = matrix + matrix.T + (1 - trace) * np.eye(3)
    return unit(outer[np.argmax(np.diag(outer))])


def from_rotation_vector(turn: np.ndarray) -> np.ndarray:
    half = np.sqrt(turn @ turn) / 2
    return np.array([np.cos(half), *(turn * (np.sin(half) / (2 * half) if half > 0 else 0.5))])


def short_way(quaternion: np.ndarray) -> float:
    """The sign that gives the shorter rotation; at 180° the axis decides."""
    return -1.0 if quaternion[0] + _TIE_BREAK @ quaternion[1:] < 0 else 1.0


def shortest(quaternion: np.ndarray) -> np.ndarray:
    return short_way(quaternion) * quaternion


def mrp_of(quaternion: np.ndarray) -> np.ndarray:
    return quaternion[1:] / (1 + quaternion[0])
