"""A short song from a seeded synthesiser, so that the codec can be tried without any recording."""
