"""Input as people type and save it: numbers, matrices, scenario files, tables and plants."""
