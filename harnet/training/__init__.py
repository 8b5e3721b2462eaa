"""The Lightning harness and the fold loop."""
