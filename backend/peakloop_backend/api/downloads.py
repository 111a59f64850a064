"""Headers for answers that are files."""

import re
from urllib.parse import quote

from peakloop_backend.services.filenames import file_name


def attachment(title: str, extension: str) -> dict[str, str]:
    """Offers a download under a name made from a user's text (RFC 6266)."""
    name = file_name(title, extension)
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", name)
    disposition = f'attachment; filename="{plain}"'
    if plain != name:
        disposition += f"; filename*=UTF-8''{quote(name)}"
    return {"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff"}
