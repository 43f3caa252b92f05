"""How work is run: compiled kernels, time budgets and threads."""
