"""People's own files, giving Recordings."""
