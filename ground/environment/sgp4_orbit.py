"""An orbit from published mean elements."""

from datetime import datetime, timedelta

import numpy as np

from ground.environment.frames import rotate, teme_to_inertial
from ground.environment.timescales import DAY
from ground.files.elements import ElementSet
from ground.problems import InputError, Problem

# Seconds from the elements' epoch, a tenth further each time, from a minute to centuries.
_DECAY_PROBES = 60 * 1.1 ** np.arange(200)


def propagate(elements: ElementSet, epoch: datetime, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """GCRS position and velocity, each (n, 3), at `times` seconds after `epoch`."""
    ages = (epoch - elements.epoch).total_seconds() + np.asarray(times, dtype=float)
    failed, position, velocity = _run_sgp4(elements, ages)
    # Long after a decay, SGP4's drag polynomial lifts the orbit again and reports no error. So look on the way there.
    probes = np.concatenate([-_DECAY_PROBES, _DECAY_PROBES])
    probes = probes[(ages.min(initial=0) < probes) & (probes < ages.max(initial=0))]
    failures = np.concatenate([ages[failed], probes[_run_sgp4(elements, probes)[0]]])
    if failures.size:
        raise _decay_error(elements, failures[np.abs(failures).argmin()])
    matrices = teme_to_inertial(epoch, times)
    return rotate(matrices, 1e3 * position), rotate(matrices, 1e3 * velocity)


def _run_sgp4(elements: ElementSet, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where it failed, and the TEME state in km and km/s."""
    satrec = elements.satrec
    codes, position, velocity = satrec.sgp4_array(
        np.full(ages.shape, satrec.jdsatepoch), satrec.jdsatepochF + ages / DAY
    )
    return (codes != 0) | np.isnan(position[:, 0]), position, velocity


def _decay_error(elements: ElementSet, failing_age: float) -> InputError:
    ages = np.linspace(0, failing_age, 2000)
    date = elements.epoch + timedelta(seconds=ages[_run_sgp4(elements, ages)[0].argmax()])
    cause = "has decayed by" if failing_age >= 0 else "cannot be followed back before"
    message = (
        f"the orbit of {elements.name} {cause} {date:%Y-%m-%d %H:%M} UTC, going by its elements of "
        f"{elements.epoch:%Y-%m-%d}. Move the epoch nearer to theirs, shorten the run, or use other elements."
    )
    return InputError(Problem(message, key="orbit.elements"))
