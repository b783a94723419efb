"""Any text, for property tests."""

from functools import partial

from hypothesis import strategies as st

any_text = partial(st.text, st.characters(exclude_categories=["Cs"]))
"""The same letters as those of `st.text()`, which takes seconds to find them by encoding each in turn."""
