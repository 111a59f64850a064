"""What can be said about a scenario before it runs, quickly enough to show while it is typed."""
