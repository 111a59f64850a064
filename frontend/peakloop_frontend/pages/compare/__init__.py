"""Two to eight runs side by side, at an address that restores the view."""
