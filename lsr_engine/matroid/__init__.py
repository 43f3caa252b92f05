"""Which sets of rows are independent: balancing, rank, tableaux and blocks."""
