"""Readers and writers of the files that users bring: elements, field coefficients and attitude ephemerides."""
