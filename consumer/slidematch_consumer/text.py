"""Users' text made safe for terminals, logs and labels."""

from datetime import UTC, datetime


def printable(text: str) -> str:
    """Spell out control and invisible characters, so that text cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def graph_name(key: bytes) -> str:
    """A record key as the `graph` of a snapshot. Bytes that are not UTF-8 appear as `\\xff`."""
    return key.decode(errors="backslashreplace")


def graph_label(key: bytes) -> str:
    """A record key as printable text that no other key shares."""
    escaped = key.replace(b"\\", b"\\\\").decode(errors="surrogateescape")
    return escaped if escaped.isprintable() else "".join(map(_spell_bytes, escaped))


def _spell_bytes(character: str) -> str:
    if character.isprintable():
        return character
    return "".join(f"\\x{byte:02x}" for byte in character.encode(errors="surrogateescape"))


def iso_time(timestamp: float) -> str:
    """Epoch seconds as a date and time in UTC."""
    return datetime.fromtimestamp(timestamp, UTC).isoformat().replace("+00:00", "Z")
