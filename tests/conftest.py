import gc
import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# No test may find the firm's file of the person who runs it.
os.environ["PENSIONVAL_FIRM"] = ""

# As in the command. Each core has its own tests, so further threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Most of what a sweep would go through is freed without it, once its test has ended.
gc.set_threshold(1_000_000)


EXAMPLES = "the examples"
LONGEST = (
    EXAMPLES,
    "tests/test_every_setting.py",
    "tests/workbook/",
    "tests/scale/",
    "tests/web/",
    "tests/accounting/",
    "tests/forecasting/",
    "tests/api/",
    "tests/document/",
    "tests/analysis/",
    "tests/readers/",
    "tests/valuation/",
    "tests/test_manual.py",
    "tests/retirement/",
    "tests/life/",
    "tests/cli/",
    "tests/review/",
)
"""Where the longest files are. They start first, so that no core waits long for another at the end."""


def group_of(item):
    """A file's tests run in one process, to share its fixtures. So do all the files that read `tests.examples`."""
    file = item.nodeid.partition("::")[0]
    imports = getattr(getattr(item.module, "examples", None), "__name__", "") == "tests.examples"
    return EXAMPLES if imports or file.startswith("tests/release/") else file


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    groups = {item: group_of(item) for item in items}
    for item, group in groups.items():
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: [not groups[item].startswith(start) for start in LONGEST])


def pytest_collection_finish():
    """The modules stay for good, so the garbage collector need not go through them again."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _no_progress_lines():
    """What a command prints must not depend on how busy the machine is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pensionval.cli.terminal._SECONDS_BETWEEN_LINES", float("inf"))
        yield
