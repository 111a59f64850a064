"""Figures as PNG and SVG, and single-file HTML reports. Importing `drawing` loads matplotlib."""
