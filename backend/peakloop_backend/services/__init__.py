"""Rules and permissions. Routes and pages reach data through here only."""
