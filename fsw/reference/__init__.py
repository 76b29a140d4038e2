"""A NumPy twin of the flight code, written from the equations. It shares only the layouts with the C."""
