"""Lying, sitting, standing and the changes between them, from one sensor on the thigh or the trunk."""
