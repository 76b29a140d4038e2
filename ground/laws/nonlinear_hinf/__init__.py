"""Nonlinear H∞ pointing, after Binette, Damaren and Pavel."""
