"""Routes, services and storage."""
