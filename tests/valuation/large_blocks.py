"""A few members can be made to go the ways that only large blocks do."""

from pensionval.valuation import lives, running_sums
from pensionval.valuation.payments import kept, starting
from pensionval.valuation.projection import exits


def as_in_a_large_block(monkeypatch):
    monkeypatch.setattr(exits, "_WORTH_FACTORS", 0)
    monkeypatch.setattr(lives, "_WORTH_GROUPING", 0)
    monkeypatch.setattr(running_sums, "_WIDE", 0)
    monkeypatch.setattr(starting, "LATEST", kept.Latest())
