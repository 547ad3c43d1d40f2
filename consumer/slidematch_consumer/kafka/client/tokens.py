"""OAUTHBEARER tokens from a function that the user names, or from Amazon MSK's signer."""

import logging
import os
import pkgutil
import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from slidematch_consumer.errors import RunError, SettingsError
from slidematch_consumer.logs import Throttle
from slidematch_consumer.settings.options.kafka import MSK_IAM

log = logging.getLogger(__name__)

# The token, when it expires in epoch seconds, and optionally a principal and SASL extensions.
Token = tuple[Any, ...]
TokenSource = Callable[[str | None], Token]

_MSK_HOST = re.compile(r"\.kafka(?:-serverless)?\.([a-z0-9-]+)\.amazonaws\.com")
_failures = Throttle(seconds=30)


@cache
def token_properties(name: str, bootstrap_servers: str, config: str | None) -> dict[str, Any]:
    """Client properties for logging in with that source. Raises SettingsError or RunError."""
    source = _msk_source(bootstrap_servers) if name == MSK_IAM else _named_source(name)
    # The client would hide a first failure behind a time-out.
    _fetch(name, source, config)

    def refresh(config: str | None) -> Token:
        try:
            return _fetch(name, source, config)
        except RunError as error:
            if _failures.allows():
                log.warning("%s", error)
            raise

    return {"security.protocol": "SASL_SSL", "sasl.mechanism": "OAUTHBEARER", "oauth_cb": refresh}


def _fetch(name: str, source: TokenSource, config: str | None) -> Token:
    try:
        token = source(config)
    except Exception as error:
        raise RunError(
            f"--token-callback {name} gave no token: {type(error).__name__}: {error}"
        ) from None
    match token:
        case (str(), int() | float(), *_):
            return tuple(token)
    raise RunError(f"--token-callback {name} must return a token and its expiry in epoch seconds")


def _named_source(name: str) -> TokenSource:
    try:
        source: TokenSource = pkgutil.resolve_name(name)
    except Exception as error:
        raise SettingsError(
            f"--token-callback {name} cannot be imported ({error}); install its module, or put "
            "its folder on PYTHONPATH"
        ) from None
    return source


def _msk_source(bootstrap_servers: str) -> TokenSource:
    try:
        from aws_msk_iam_sasl_signer.MSKAuthTokenProvider import generate_auth_token
    except ImportError:
        raise SettingsError(
            f"--token-callback {MSK_IAM} needs an extra: pip install 'slidematch[msk]'"
        ) from None
    # The token is signed for the cluster's region, which need not be the worker's.
    host = _MSK_HOST.search(bootstrap_servers)
    region = host[1] if host else os.getenv("AWS_REGION") or os.getenv("AWS_DEFAULT_REGION")
    if not region:
        raise SettingsError("--bootstrap-servers names no AWS region; set AWS_REGION")
    return partial(_sign, generate_auth_token, region)


def _sign(generate: Callable[[str], tuple[str, int]], region: str, _: str | None) -> Token:
    try:
        token, expiry_ms = generate(region)
    except AttributeError:
        # The signer does not check whether it found any.
        raise LookupError("no AWS credentials were found") from None
    return token, expiry_ms / 1000
