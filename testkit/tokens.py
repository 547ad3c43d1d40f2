"""A token source for `--token-callback`, whose tokens the secure test broker accepts."""

import json
import time
from base64 import urlsafe_b64encode

LIFETIME_SECONDS = 8


def _encode(claims: dict[str, object]) -> str:
    return urlsafe_b64encode(json.dumps(claims).encode()).decode().rstrip("=")


HEADER = _encode({"alg": "none"})


def unsigned(user: str) -> tuple[str, float]:
    """A JSON Web Token without a signature, for the user that sasl.oauthbearer.config names."""
    now = int(time.time())
    expiry = now + LIFETIME_SECONDS
    return f"{HEADER}.{_encode({'sub': user, 'iat': now, 'exp': expiry})}.", expiry
