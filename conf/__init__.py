"""Hydra config groups. The wheel holds this folder as harnet.conf."""
