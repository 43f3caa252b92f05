"""The cut tree: minimal cuts and bounds on the failure probability, from short checks in place of a tableau."""
