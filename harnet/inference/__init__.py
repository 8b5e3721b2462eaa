"""Saving and loading models, and labelling files and streams."""
