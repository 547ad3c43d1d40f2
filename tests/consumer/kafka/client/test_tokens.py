import os
import socket
import time
from base64 import urlsafe_b64decode
from urllib.parse import parse_qs, urlsplit

import pytest
from pydantic import ValidationError

from slidematch_consumer.errors import RunError, SettingsError
from slidematch_consumer.kafka.client.config import client_config
from slidematch_consumer.kafka.client.tokens import token_properties
from slidematch_consumer.settings.options import ConnectionOptions

# Only the configuration is built from these names. No client is made, and nothing is looked up.
PROVISIONED = "b-1.example.abc123.c2.kafka.eu-west-1.amazonaws.com:9098"
SERVERLESS = "boot-abc123.c1.kafka-serverless.ap-south-1.amazonaws.com:9098"


def config_for(callback, servers="127.0.0.1:1", **kafka):
    token_properties.cache_clear()
    options = ConnectionOptions(token_callback=callback, bootstrap_servers=servers, kafka=kafka)
    return client_config(options)


@pytest.fixture
def dummy_aws(monkeypatch):
    """Made-up credentials, which the signer finds first, and no way to open a connection."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"):
        monkeypatch.setenv(name, os.devnull)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "DUMMYKEY")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "dummy-secret")
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: pytest.fail("a name was looked up"))
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("a connection was made"))


@pytest.mark.usefixtures("dummy_aws")
@pytest.mark.parametrize(
    ("servers", "region"),
    [(PROVISIONED, "eu-west-1"), (SERVERLESS, "ap-south-1"), ("127.0.0.1:1", "us-east-2")],
)
def test_an_msk_token_is_signed_for_the_cluster_s_region(servers, region, monkeypatch):
    monkeypatch.setenv("AWS_REGION", "us-east-2")
    config = config_for("msk-iam", servers)
    assert (config["security.protocol"], config["sasl.mechanism"]) == ("SASL_SSL", "OAUTHBEARER")
    token, expiry = config["oauth_cb"](None)
    query = parse_qs(urlsplit(urlsafe_b64decode(token + "===").decode()).query)
    key, _, signed_for, service, _ = query["X-Amz-Credential"][0].split("/")
    assert (key, signed_for, service) == ("DUMMYKEY", region, "kafka-cluster")
    assert expiry - time.time() == pytest.approx(900, abs=60)


@pytest.mark.usefixtures("dummy_aws")
def test_msk_without_a_region_says_how_to_give_one():
    with pytest.raises(SettingsError, match="set AWS_REGION"):
        config_for("msk-iam")


@pytest.mark.parametrize(
    ("callback", "kind", "complaint"),
    [
        ("no-function", ValidationError, "module:function"),
        ("no_such_module:token", SettingsError, "cannot be imported"),
        ("builtins:int", RunError, "gave no token: TypeError"),
        ("builtins:str", RunError, "must return a token and its expiry"),
    ],
)
def test_a_source_that_does_not_work_is_named(callback, kind, complaint):
    with pytest.raises(kind, match=complaint):
        config_for(callback)


def test_the_user_s_properties_override_those_that_come_with_a_callback():
    config = config_for("testkit.tokens:unsigned", **{"security.protocol": "SASL_PLAINTEXT"})
    assert config["security.protocol"] == "SASL_PLAINTEXT"
