"""What a hosted dashboard needs: jobs, the login and the store."""
