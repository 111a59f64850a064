"""What services take and return. These models are also the bodies of the REST API."""
