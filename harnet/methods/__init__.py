"""The mathematics of each method, in plain classes that need no Lightning."""
