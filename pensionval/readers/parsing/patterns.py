"""The search of some rows' texts for a regular expression."""

import numpy as np
import pyarrow.compute as pc

from pensionval.readers.formats.cells import Column, mask


def matching(columns: list[Column], among: np.ndarray, pattern: str) -> np.ndarray:
    """The rows, among some, in which any of the columns has the pattern.

    Arrow compiles a pattern at each call, and with the letters of every script that takes milliseconds. So ASCII text
    is searched for ASCII letters.
    """
    found, rows = np.zeros(len(among), bool), np.flatnonzero(among)
    for_ascii = pattern.replace(r"\pL", "[A-Za-z]").replace(r"\PL", "[^A-Za-z]")
    for column in columns if len(rows) else ():
        if column.text is not None:
            text = column.text.take(rows)
            is_ascii = pc.all(pc.string_is_ascii(text)).as_py()
            found[rows] |= mask(pc.match_substring_regex(text, for_ascii if is_ascii else pattern))
    return found
