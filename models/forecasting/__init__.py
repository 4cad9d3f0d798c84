"""Distributions of future counts, from several models together."""
