"""Measurements of speed and memory. `python -m benchmarks` runs the main ones, and most modules run by themselves."""
