"""The views of the Diagnose page."""
