"""The C core and its binding. Private: use `fsw`, `ground` and `sil`."""
