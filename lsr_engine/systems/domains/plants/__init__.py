"""Plants, given by the balances of their streams."""
