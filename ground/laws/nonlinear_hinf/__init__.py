"""Nonlinear H∞ pointing, after Binette, Damaren and Pavel."""

from ground.laws.nonlinear_hinf.law import NonlinearHinf

__all__ = ["NonlinearHinf"]
