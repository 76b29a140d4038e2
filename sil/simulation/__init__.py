"""Flying batches of runs on the C core."""
