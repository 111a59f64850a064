"""One router per resource. Routes only translate between HTTP and services."""
