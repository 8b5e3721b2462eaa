"""Features under classical classifiers."""
