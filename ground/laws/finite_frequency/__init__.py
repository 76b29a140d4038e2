"""Finite-frequency control (Lang, Damaren and Cao)."""
