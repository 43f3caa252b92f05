"""Who may use a server, and where their projects are kept."""
