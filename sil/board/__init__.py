"""The flight code on a flight computer: the bundle for it, the link to it, and runs with it in the loop."""
