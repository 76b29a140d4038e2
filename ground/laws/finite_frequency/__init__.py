"""Lang, Damaren and Cao, "Hybrid Finite-Frequency Attitude Control Motivated by Volterra Series"."""

from ground.laws.finite_frequency.law import FiniteFrequency

__all__ = ["FiniteFrequency"]
