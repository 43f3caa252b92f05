"""Assembly lines, in the plane and in space."""
