"""Windows in, named columns out, all windows at once."""

from harnet.features.extraction import extract

__all__ = ["extract"]
