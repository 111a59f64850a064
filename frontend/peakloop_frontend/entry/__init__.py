"""The ways in: logging in and out, joining, a password reset, and an outsider's link.

They are plain HTML forms rather than Dash pages. So strangers never reach a callback, and password
managers see the forms that they expect.
"""

from peakloop_frontend.entry.views import blueprint

__all__ = ["blueprint"]
