"""Claims queued work, simulates it and stores the results."""
