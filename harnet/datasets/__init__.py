"""One file a data set, giving Recordings."""
