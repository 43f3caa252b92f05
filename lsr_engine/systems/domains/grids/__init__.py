"""Power grids and their meters, in DC state estimation."""
