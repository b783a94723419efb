"""A later year from a payroll file opens on the balances that the same years give when chained in Python."""

from datetime import date

import pensionval as pv
from pensionval.api.uploads.balances import carry_balances, set_earlier_year_aside
from pensionval.api.uploads.draft import LAST_YEARS
from pensionval.api.uploads.draft_reading import contents_of
from pensionval.api.uploads.examples import start_from
from pensionval.api.uploads.filled import write_filled_template
from pensionval.api.uploads.folder import read_year
from pensionval.api.uploads.look import opened
from pensionval.language import use_language
from tests.analyses import OF_MEMBERS, SENSITIVITIES, without
from tests.workbook.next_year.test_chain import assert_same
from tests.workbook.next_year.years import cash, members, settings, workbook

GIVEN = settings(funding={"period": "layers", "smoothing_years": 5}, accounts={"standards": ["asc715", "gasb"]})
GIVEN["accounts"]["asc715"] = {"expected_return": 0.06}
GIVEN["assumptions"]["expenses"] = {"amount": 750}


def entries(year):
    given = {"valuation_date": date(2025 + year, 12, 31), "assets": 400_000 + 37_000 * year, "name": "Harbour"}
    return given | {f"past_year.{name}": amount for name, amount in cash(year).items()}


def drafted(top, year, earlier):
    this, last = top / str(year) / "file", top / str(year) / "prior"
    for folder in (this, last):
        folder.mkdir(parents=True)
    members(year).to_csv(this / "staff.csv", index=False)
    for path in earlier:
        (last / path.name).write_bytes(path.read_bytes())
    draft = opened(this)
    draft.fields.settings |= {key: str(each) for key, each in entries(year).items()}
    start_from(LAST_YEARS, draft, this, last)
    return draft, this, last


@without(*OF_MEMBERS, *SENSITIVITIES)
def test_three_years_on_the_page_are_the_chain_in_python(tmp_path):
    paths, first = [workbook(tmp_path / "2025.xlsx", GIVEN)], pv.load(GIVEN, members(0))
    with use_language("es"):
        expected = pv.value(first)
        for year in (1, 2):
            draft, this, last = drafted(tmp_path, year, paths[-1:])
            carry_balances(draft, last, {})
            doubts = [each.kind for each in contents_of(draft, this).warnings]
            assert doubts == ["funding_history"] * (year - 1)
            if year == 2:
                (last / "older.xlsx").write_bytes(paths[0].read_bytes())
                set_earlier_year_aside(last)
                carry_balances(draft, last, {})
                assert contents_of(draft, this).warnings == ()
            draft.keep_for(this)
            paths.append(write_filled_template(read_year(this, {}).plan(), tmp_path / f"{2025 + year}.xlsx"))
            expected = pv.value(first.with_changes(entries(year), members=members(year)), prior=expected)
        found = pv.value(paths[-1], prior=paths[-2])
    assert_same(found, expected)
    assert len(found.plan.settings.funding.brought_forward.layers) > 1


def test_last_years_own_figures_must_be_filled_in_and_typed_balances_stay(tmp_path):
    given = settings(accounts={"standards": ["ias19"], "ias19": {"asset_ceiling": 9_000}})
    given["plan"]["forms"]["life"] = {"increase": 0.02, "next_increase_date": date(2026, 4, 1)}
    draft, this, last = drafted(tmp_path, 1, [workbook(tmp_path / "2025.xlsx", given)])
    typed = {"funding.brought_forward.as_of": "2026-12-31"}
    draft.fields.settings |= typed
    carry_balances(draft, last, {})
    contents = contents_of(draft, this)
    assert [fault.key for fault in contents.faults] == ["accounts.ias19.asset_ceiling"]
    assert contents.raw["plan"]["forms"]["life"]["next_increase_date"] == date(2027, 4, 1)
    assert contents.raw["funding"]["brought_forward"] == {"as_of": date(2026, 12, 31)}
    assert contents.raw["accounts"]["brought_forward"]["as_of"] == date(2025, 12, 31)
