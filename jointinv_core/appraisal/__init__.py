"""Checkerboard and jackknife: the same inversion on other data."""
