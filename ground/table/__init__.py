"""From a mission to the sections of its gain table, each as a mapping of the C struct's fields."""
