"""The problem that every analysis starts from, and then one package for each question."""
