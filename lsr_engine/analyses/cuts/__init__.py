"""Minimal cut and path sets: listing them, and the exact probability that they give."""
