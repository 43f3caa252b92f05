"""Systems as their engineers describe them: a package for each field, with its model and its files."""
