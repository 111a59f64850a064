"""Argon2 for passwords, and SHA-256 for random tokens, which are too long to guess."""

import hashlib
import secrets
import threading
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

_hasher = PasswordHasher()
# Each hash takes 64 MiB, so a burst of logins must queue rather than fill the memory.
_hashing = threading.Semaphore(2)


def hash_password(password: str) -> str:
    with _hashing:
        return _hasher.hash(_normalized(password))


def password_matches(password_hash: str | None, password: str) -> bool:
    """Takes as long with no hash as with one, so the time does not tell who has an account."""
    checked = password_hash or _unknown_hash()
    try:
        with _hashing:
            return _hasher.verify(checked, _normalized(password))
    except VerificationError:
        return False


def new_token(prefix: str = "") -> str:
    return prefix + secrets.token_urlsafe(32)


def digest(token: str) -> str:
    """What is stored in place of a token."""
    return hashlib.sha256(token.encode(errors="surrogatepass")).hexdigest()


@cache
def _unknown_hash() -> str:
    return hash_password(new_token())


def _normalized(password: str) -> bytes:
    # Keyboards differ in how they compose an accented letter.
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
