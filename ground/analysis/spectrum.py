"""Spectra of the rigid body's rates, and the energy that gyroscopic coupling moves out of the torque's band."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ground.analysis.volterra import Torque, checked_times, volterra_series
from ground.problems import InputError, Problem


@dataclass(frozen=True)
class Spectrum:
    """A Hann-windowed Fourier transform, from zero to the Nyquist frequency."""

    frequency: np.ndarray
    """rad/s"""
    transform: np.ndarray
    """Complex, with frequency along the first axis."""
    energy: np.ndarray
    """Each frequency's part of ∫|windowed signal|² dt, over all channels and both signs of frequency."""

    def share_above(self, frequency: float) -> float:
        """The fraction of the energy above a frequency in rad/s."""
        total = self.energy.sum()
        return float(self.energy[self.frequency > frequency].sum() / total) if total else 0.0

    def band_edge(self, share: float) -> float:
        """The lowest frequency with at most `share` of the energy above it."""
        if not 0 < share < 1:
            raise InputError(Problem(f"{share} is not a fraction. Use a number between 0 and 1.", "share"))
        from_here_up = np.cumsum(self.energy[::-1])[::-1]
        return float(self.frequency[np.count_nonzero(from_here_up[1:] > share * from_here_up[0])])


def spectrum(time: ArrayLike, signal: ArrayLike) -> Spectrum:
    """The spectrum of evenly spaced samples, with time along the first axis of `signal`."""
    times, samples = checked_times(time), np.asarray(signal, dtype=float)
    step = (times[-1] - times[0]) / (times.size - 1)
    if not np.allclose(np.diff(times), step, rtol=1e-6, atol=0):
        raise InputError(Problem("is not evenly spaced. Resample the signal at one period.", "time"))
    if samples.shape[:1] != times.shape or not np.isfinite(samples).all():
        raise InputError(Problem(f"needs one finite row for each of the {times.size} times.", "signal"))
    frequency = 2 * np.pi * np.fft.rfftfreq(times.size, step)
    windowed = samples.T * np.hanning(times.size)
    transform = (step * np.fft.rfft(windowed) * np.exp(-1j * frequency * times[0])).T
    energy = (abs(transform) ** 2).reshape(frequency.size, -1).sum(axis=1) / (times.size * step)
    energy[1 : (times.size + 1) // 2] *= 2  # zero and Nyquist have no negative twin
    return Spectrum(frequency, transform, energy)


def band_limited_torque(bands: ArrayLike, amplitude: float = 1.0) -> Torque:
    """The pulse amplitude · (sin(high t) − sin(low t)) / t on each axis, for three (low, high) pairs in rad/s.

    Its spectrum is flat in the band and zero outside only if time runs from well before zero to well after.
    """
    edges = np.asarray(bands, dtype=float)
    if edges.shape != (3, 2) or not np.isfinite(edges).all() or (edges < 0).any() or (np.diff(edges) < 0).any():
        raise InputError(Problem("is not three frequency bands. Give (low, high) in rad/s for each axis.", "bands"))
    signed = amplitude * edges * [-1, 1]
    return lambda now: (signed * np.sinc(edges * now / np.pi)).sum(axis=1)


@dataclass(frozen=True)
class EnergyTransfer:
    """Spectra of one experiment. What `rate` holds beyond `linear_rate` is the work of gyroscopic coupling."""

    torque: Spectrum
    linear_rate: Spectrum
    rate: Spectrum


def energy_transfer(inertia: ArrayLike, torque: Torque, time: ArrayLike, *, damping: ArrayLike = 0.0) -> EnergyTransfer:
    """Drive the body from rest, with and without gyroscopic coupling, and take the spectra."""
    series = volterra_series(inertia, torque, time, order=1, damping=damping)
    torques = np.array([torque(now) for now in series.time])
    return EnergyTransfer(*(spectrum(series.time, signal) for signal in (torques, series.rate, series.exact)))
