"""One's own account, the team, and the links that it has shared."""
