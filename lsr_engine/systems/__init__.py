"""Where a system comes from, and where it is saved."""
