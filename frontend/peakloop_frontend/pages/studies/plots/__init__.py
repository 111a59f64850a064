"""A study's figures, as pure functions of its members."""
