"""A token source for `--token-callback`, whose tokens the secure test broker accepts."""

import json
import time
from base64 import urlsafe_b64encode

LIFETIME_SECONDS = 8


def _encode(claims: dict[str, object]) -> str:
    return urlsafe_b64encode(json.dumps(claims).encode()).decode().rstrip("=")


HEADER = _encode({"alg": "none"})


def unsigned(user: str, lifetime: int = LIFETIME_SECONDS) -> tuple[str, float]:
    """A JSON Web Token without a signature, for the user that sasl.oauthbearer.config names."""
    now = int(time.time())
    expiry = now + lifetime
    return f"{HEADER}.{_encode({'sub': user, 'iat': now, 'exp': expiry})}.", expiry


class Provider:
    """A source of lasting tokens that is away until `back_at`."""

    def __init__(self) -> None:
        self.back_at = 0.0

    def __call__(self, user: str) -> tuple[str, float]:
        if time.time() < self.back_at:
            raise ConnectionError("the identity provider is away")
        return unsigned(user, lifetime=3600)


provider = Provider()
