"""The two hidden Markov systems of Ghadi and others (2022)."""
