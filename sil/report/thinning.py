"""Long histories cut down to what a plot can show."""

import numpy as np


def kept_rows(values: np.ndarray, most: int) -> np.ndarray:
    """About `most` rising row numbers: both ends, and each stretch's lowest and highest, so that no peak is lost.

    A stretch with no finite value keeps one row, which leaves a gap in the line.
    """
    count = len(values)
    if count <= most:
        return np.arange(count)
    width = -(-2 * count // most)
    stretches = np.pad(values, (0, -count % width), mode="edge").reshape(-1, width)
    known = np.isfinite(stretches)
    lows, highs = (
        (stretches, stretches) if known.all() else (np.where(known, stretches, fill) for fill in (np.inf, -np.inf))
    )
    starts = np.arange(len(stretches)) * width
    kept = np.zeros(count, dtype=bool)
    kept[[0, -1]] = kept[starts + lows.argmin(axis=1)] = kept[starts + highs.argmax(axis=1)] = True
    return np.flatnonzero(kept)
