"""Algorithms on a list of cut or path sets, which several analyses share."""
