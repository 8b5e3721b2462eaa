"""Filters, resampling and windowing, on arrays. Each works on a stream as on a whole."""
