"""The Alternatives page: which designs are compared, and the comparison."""
