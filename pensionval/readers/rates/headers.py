"""What the headers of a published table stand for."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any

from pensionval.readers.formats.tables import Table
from pensionval.readers.parsing.words import squashed, words

_KEY_WORDS = {
    "age": {"x", "y", "age", "ages", "edad", "edades", "idade", "alter"},
    "service": {"service", "antiguedad", "servicio"},
}
_QUALIFIERS = {"exact", "exacta", "attained", "alcanzada", "band", "group", "range", "grupo", "rango", "tramo", "faixa"}
_QUALIFIERS |= {"years", "anos", "completed", "of", "in", "de", "en"}
_LIMITS = (
    {"from", "min", "minimum", "lower", "low", "start", "desde", "inicial", "minima", "inferior", "von", "ab", "de"},
    {"to", "max", "maximum", "upper", "high", "end", "hasta", "final", "maxima", "superior", "bis", "ate", "a"},
)
_SEXES = {
    "M": {"male", "males", "men", "hombre", "hombres", "masculino", "homens", "hommes", "manner"},
    "F": {"female", "females", "women", "mujer", "mujeres", "femenino", "mulheres", "femmes", "frauen"},
}
_SURVIVORS = {"lx", "survivors", "surviving", "sobrevivientes", "supervivientes", "sobreviventes", "survivants"}
_ACROSS = {"year": range(1700, 2401), "age": range(131)}


@lru_cache(maxsize=4096)
def key_described(header: str) -> str | None:
    """The key that a header such as `x`, `Exact age` or `Service band` stands for. `Entry age` is none."""
    telling = set(words(header)) - _QUALIFIERS
    return next((key for key, own in _KEY_WORDS.items() if telling and telling <= own), None)


def band_limits(headers: Sequence[str]) -> tuple[str, int, int] | None:
    """The key, and the positions, of two columns such as `From age` and `To age`. `From` and `To` alone are ages."""
    found = []
    for limit in _LIMITS:
        rests = {at: set(words(header)) - limit for at, header in enumerate(headers) if limit & set(words(header))}
        keys = {at: key_described(" ".join(rest)) if rest else "" for at, rest in rests.items()}
        found.append([(at, key) for at, key in keys.items() if key is not None])
    if [len(each) for each in found] != [1, 1]:
        return None
    ((low, first),), ((high, last),) = found
    return None if low == high or (first and last and first != last) else (first or last or "age", low, high)


def sex_in(header: str) -> str | None:
    """M or F, if the header names one sex."""
    named = [sex for sex, own in _SEXES.items() if own & set(words(header))]
    return named[0] if len(named) == 1 else None


def names_survivors(header: str) -> bool:
    """Lx, with a capital, is the years lived; but a header that is all in capitals cannot tell the two apart."""
    return header.strip() != "Lx" and (squashed(header) in ("l", "lx") or bool(_SURVIVORS & set(words(header))))


def is_life_function(header: str) -> bool:
    """Whether this is one of the columns that a life table prints side by side, such as px or ex."""
    return bool(re.match(r"(1000|n)?(q|p|l|d|m|mu|μ|a|e|t)(x|$)", squashed(header)))


def chosen_columns(table: Table, filled: list[int], keys: Collection[str]) -> tuple[str | None, dict[int, Any]]:
    """The columns of rates where none is named; and the key that runs across them, with its value in each.

    There are none where the table does not make the choice plain.
    """
    headers = {at: table.headers[at] for at in filled}
    labels = {at: int(found[1]) for at, text in headers.items() if (found := re.fullmatch(r"(\d{1,4}) ?\+?", text))}
    if labels and len(labels) == len(headers):
        across = "year" if "year" not in keys else "age"
        if across not in keys and all(label in _ACROSS[across] for label in labels.values()):
            return across, dict(labels)
    sexes = {at: sex_in(header) for at, header in headers.items()}
    if "sex" not in keys and sorted(map(str, sexes.values())) == ["F", "M"]:
        return "sex", dict(sexes)
    deaths = [at for at, header in headers.items() if squashed(header) in ("q", "qx")]
    survivors = [at for at, header in headers.items() if names_survivors(header)]
    only = filled if len(filled) == 1 else deaths or survivors
    return None, dict.fromkeys(only) if len(only) == 1 else {}
