"""What every analysis starts from: the components that can fail, and the requirement that the rest must meet."""
