"""Methods side by side on one system, for the Compare page and the benchmarks."""
