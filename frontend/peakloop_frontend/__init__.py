"""The Dash pages and their browser assets."""
