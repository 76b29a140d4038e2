"""Magnetic control with thruster impulses.

Vatankhahghadim and Damaren, "Magnetic Attitude Control with Impulsive Thrusting Using the Hybrid Passivity Theorem".
"""

from ground.laws.hybrid_passive.law import HybridPassive

__all__ = ["HybridPassive"]
