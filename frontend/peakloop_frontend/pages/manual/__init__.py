"""The manual, from the same files as in the repository."""
