"""Mathematics on a console that has no Greek, as with Windows' cp1252."""

import codecs
import sys
import unicodedata

_SPELT = {"≤": "<=", "≥": ">=", "−": "-", "–": "-", "×": "x", "→": "->", "∅": "0", "√": "sqrt"}
_SPELT |= {"⁻": "^-", "¹": "1", "·": "*", "“": '"', "”": '"', "≠": "!=", "±": "+-", "…": "..."}


def _name(letter: str) -> str:
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"] and words[2:3] == ["LETTER"]:
        name = words[3].replace("LAMDA", "LAMBDA")
        return name.title() if words[1] == "CAPITAL" else name.lower()
    return _SPELT.get(letter, "?")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_name, error.object[error.start : error.end])), error.end


codecs.register_error("cobcd.spell", _spell)


def spelt(text: str, encoding: str | None) -> str:
    """Spell out what the encoding lacks.

    Examples
    --------
    >>> spelt("α = 2 × Ψ", "cp1252")
    'alpha = 2 × Psi'
    """
    return text.encode(encoding or "utf-8", "cobcd.spell").decode(encoding or "utf-8")


def spell_on_the_console() -> None:
    """Do so for all that a command prints, warnings too. A library may not change its streams."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure") and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors="cobcd.spell")
