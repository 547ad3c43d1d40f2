"""The libraries that only some file formats need."""

from importlib import import_module

from slidematch_consumer.errors import SettingsError

_PACKAGES = {"parquet": "pyarrow", "excel": "python-calamine", "graphs": "networkx"}


def is_installed(extra: str) -> bool:
    """Imports the extra's library, if it can."""
    try:
        import_module(_PACKAGES[extra].replace("-", "_"))
    except ImportError:
        return False
    return True


def require(extra: str, purpose: str) -> None:
    """Raises `SettingsError`, saying how to install it, if the extra's library is missing."""
    if not is_installed(extra):
        package = _PACKAGES[extra]
        raise SettingsError(
            f"{purpose} needs {package}: run pip install {package}, "
            f"or pip install '.[{extra}]' in a clone of slidematch"
        )
