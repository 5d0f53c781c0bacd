"""Separation by non-negative matrix factorisation, with the components grouped into sources."""
