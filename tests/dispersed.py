"""A quick scenario with draws, noise and a requirement, and ways to compare what campaigns of it leave."""

import numpy as np

import sil

QUICK = {
    "duration": "20 s",
    "log_period": "1 s",
    "requirements.0.after": "15 s",
    "requirements.0.limit": "180 deg",
    "requirements.0.probability": 0.9,
}


def quick(changes=None):
    return sil.load("wheel-hold", QUICK | (changes or {}))


def assert_same_results(result, expected):
    assert list(result.columns) == list(expected.columns)
    for name in expected.columns:
        own, wanted = (each[name].astype("U8") if name == "status" else each[name] for each in (result, expected))
        assert (own.dtype, own.tobytes()) == (wanted.dtype, wanted.tobytes()), name
    assert (result.requirements, result.units) == (expected.requirements, expected.units)
    for name, band in expected.envelopes.items():
        own = result.envelopes[name]
        np.testing.assert_array_equal(
            [own.runs, own.best, own.percentile(50), own.worst], [band.runs, band.best, band.percentile(50), band.worst]
        )


def snapshot(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in [folder, *folder.rglob("*")]
    }
