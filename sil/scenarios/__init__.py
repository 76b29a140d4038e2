"""The scenario file: its model, its checks, and reading and writing it."""
