"""Quaternions (Hamilton, scalar first, body to reference) and vectors along the last axis of any array.

Only elementwise arithmetic is used, so a run's numbers do not depend on how many runs are computed together.
"""

import numpy as np

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Keeps the last axis, with length one."""
    total = a[..., :1] * b[..., :1]
    for axis in range(1, a.shape[-1]):
        total = total + a[..., axis : axis + 1] * b[..., axis : axis + 1]
    return total


def norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / norm(vectors)


def skew(vector: np.ndarray) -> np.ndarray:
    """The matrix that takes b to vector × b."""
    return np.cross(np.eye(3), np.asarray(vector)[..., None, :])


def multiply(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    scalar = a[..., :1] * b[..., :1] - dot(a[..., 1:], b[..., 1:])
    return np.concatenate(
        [scalar, a[..., :1] * b[..., 1:] + b[..., :1] * a[..., 1:] + np.cross(a[..., 1:], b[..., 1:])], -1
    )


def conjugate(quaternions: np.ndarray) -> np.ndarray:
    return quaternions * (1.0, -1.0, -1.0, -1.0)


def rotate(quaternions: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Body to reference."""
    twice = 2 * np.cross(quaternions[..., 1:], vectors)
    return vectors + quaternions[..., :1] * twice + np.cross(quaternions[..., 1:], twice)


def matrix_of(quaternions: np.ndarray) -> np.ndarray:
    """Takes body vectors to the reference frame."""
    return rotate(quaternions[..., None, :], np.eye(3)).swapaxes(-1, -2)


def from_mrp(mrp: np.ndarray) -> np.ndarray:
    squared = dot(mrp, mrp)
    return np.concatenate([1 - squared, 2 * mrp], -1) / (1 + squared)


def from_rotation_vector(turn: np.ndarray) -> np.ndarray:
    half = norm(turn) / 2
    return np.concatenate([np.cos(half), turn * np.sinc(half / np.pi) / 2], -1)


def from_axes(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The attitude of the frame with those axes, with a scalar part that is not negative."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = (np.moveaxis(axis, -1, 0) for axis in np.broadcast_arrays(x, y, z))
    outer = np.array(
        [
            [1 + xx + yy + zz, yz - zy, zx - xz, xy - yx],
            [yz - zy, 1 + xx - yy - zz, xy + yx, zx + xz],
            [zx - xz, xy + yx, 1 - xx + yy - zz, yz + zy],
            [xy - yx, zx + xz, yz + zy, 1 - xx - yy + zz],
        ]
    )
    largest = np.argmax(outer[range(4), range(4)], axis=0)
    quaternions = unit(np.moveaxis(np.take_along_axis(outer, np.asarray(largest)[None, None], axis=0)[0], 0, -1))
    return np.where(quaternions[..., :1] < 0, -quaternions, quaternions)


def without_sign_jumps(quaternions: np.ndarray) -> np.ndarray:
    """For a history along the second-last axis."""
    steps = np.where(dot(quaternions[..., 1:, :], quaternions[..., :-1, :]) < 0, -1.0, 1.0)
    return quaternions * np.cumprod(np.concatenate([np.ones_like(quaternions[..., :1, :1]), steps], -2), axis=-2)
