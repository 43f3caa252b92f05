"""The views of the Lifetime page, and its inputs."""
