import pytest
from typer.testing import CliRunner

from slidematch_consumer.cli.main import build_app


@pytest.fixture
def run_match(tmp_path):
    """Saves text as a file, and gives the result of `slidematch match` on it."""

    def invoke(text, *flags):
        (tmp_path / "edges").write_text(text, encoding="utf-8")
        return CliRunner().invoke(build_app("match"), ["match", str(tmp_path / "edges"), *flags])

    return invoke
