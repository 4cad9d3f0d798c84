"""A server's own words, made safe to show and to store."""

import re

_LONGEST = 300
_PIECE = re.compile(r"[\w+/=.~-]{8,}")


def quoted(text: str, *secrets: str) -> str:
    """Put a reply on one short line, less any secret that it repeats in whole or in part."""
    for secret in filter(None, secrets):
        text = text.replace(secret, "[secret]")

    def hidden(piece: re.Match[str]) -> str:
        return "[secret]" if any(piece[0].strip(".") in secret for secret in secrets) else piece[0]

    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(_PIECE.sub(hidden, printable).split())[:_LONGEST].rstrip(". ")
