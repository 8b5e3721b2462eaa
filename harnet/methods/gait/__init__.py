"""Detectors of walking bouts."""
