"""Harmonic/percussive separation."""
