"""The views of the System page."""
