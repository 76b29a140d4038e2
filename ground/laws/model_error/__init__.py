"""Model-error control synthesis (Kim and Crassidis)."""
