"""Scoring stems, and working through a dataset: what `eval`, `sweep` and `batch` do."""
