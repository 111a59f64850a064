"""A run's figures: first their data (`panels`, `cost`), then Plotly figures built from that."""
