"""The description of a spacecraft, its orbit and its modes."""
