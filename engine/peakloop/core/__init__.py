"""What every room needs: errors, arrays, limits, the base of specifications, and compiling."""
