"""The lives that last year's file lacks, set against those who went. It takes the sums of the whole scheme."""

from typing import NamedTuple

import numpy as np

from pensionval.analysis.gain_loss.ledger import Ledger, share
from pensionval.analysis.movements import ACTIVE, BENEFICIARY, Moves
from pensionval.plan.formula.evaluate import Array
from pensionval.records import record

ROUNDING = 1e-12


class Sources(NamedTuple):
    """Those who went with no pension under their own id, and the reserves that they were expected to leave."""

    lives: float = 0.0
    own: float = 0.0
    for_survivors: float = 0.0


class Unmatched(NamedTuple):
    """The sums of those who went and of the new pensions. Those of parts add."""

    leavers: Sources
    deaths: Sources
    own: Array
    """The lives and the PVFB of members' new pensions."""
    heirs: Array
    """The same of the new beneficiaries who are matched with nobody."""
    of_leavers: float
    """The PVFB of those who are matched with a death in service."""


class Shares(NamedTuple):
    """How far those who went account for the new pensions."""

    own: float
    heirs: float
    from_deaths: float
    """The part of `heirs` that follows deaths after service."""
    instalments: float
    """The part of the leavers' expected instalments that is taken as paid."""
    without_rows: float
    """The reserve for leavers' pensions, if this year's file has no row that could be one of them."""

    @classmethod
    def of(cls, whole: Unmatched, most_pensions: int) -> "Shares":
        """One exit or death starts at most `most_pensions`. Survivors' pensions go by the reserves expected of each."""
        leavers, deaths = whole.leavers, whole.deaths
        for_survivors = deaths.for_survivors + leavers.for_survivors
        from_deaths = share(deaths.for_survivors, for_survivors, deaths.lives > ROUNDING).item()
        heirs = min(share(most_pensions * (leavers.lives + deaths.lives), whole.heirs[0]).item(), 1)
        own = min(share(most_pensions * leavers.lives, whole.own[0]).item(), 1)
        found = own * whole.own[1] + heirs * (1 - from_deaths) * whole.heirs[1] + whole.of_leavers
        instalments = min(share(found, leavers.own + leavers.for_survivors, 1).item(), 1)
        return cls(own, heirs, from_deaths, instalments, leavers.own if found == 0 else 0.0)


@record(frozen=True, eq=False)
class Arrivals:
    """One part's new lives that are not matched with a death. Arrays are by this year's row, but for `instalments`."""

    moves: Moves
    status: Array
    lives: Array
    liability: Array
    """For one life."""
    instalments: Array
    """`[amount or value, last year's row]`: those expected by leavers who have no row of their own."""

    def by_kind(self) -> tuple[Array, Array, Array]:
        """The lives with their own pension, the beneficiaries, and the active members."""
        added, status = self.lives * ~self.moves.was_unread, self.status
        return (
            added * ~np.isin(status, (ACTIVE, BENEFICIARY)),
            added * (status == BENEFICIARY),
            added * (status == ACTIVE),
        )

    def enter(self, ledger: Ledger, shares: Shares) -> None:
        moves, liability, (own, heirs, entering) = self.moves, self.liability, self.by_kind()
        from_deaths = heirs * shares.heirs * shares.from_deaths
        from_exits = own * shares.own + heirs * shares.heirs * (1 - shares.from_deaths)
        ledger.now["exits"] += from_exits * liability
        ledger.by_cause[-1] += from_exits @ liability
        ledger.now["pensioner_mortality"] += from_deaths * liability
        ledger.now["new_entrants"] += entering * liability
        ledger.now["data"] += (self.lives - from_exits - from_deaths - entering) * liability
        amount, paid = self.instalments * shares.instalments
        ledger.last["amount"] += amount
        ledger.last["paid"] += paid
        ledger.add_exits(np.where(moves.stated, moves.cause, len(moves.causes)), paid)
