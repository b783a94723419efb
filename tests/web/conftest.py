import os
import shutil
import tempfile

import pytest

from tests.web.serving import serving

_FEATURES_OFF = (
    # Half of Chromium's time would go on drawing its own toolbar, and on processes and frames made ahead of need.
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup", "InitialWebUI", "WebUIReloadButton"),
    *("PreloadTopChromeWebUI", "SpareRendererForSitePerProcess", "RenderDocument"),
    # This list replaces Playwright's, which has these.
    *("AvoidUnnecessaryBeforeUnloadCheckSync", "DestroyProfileOnBrowserClose", "PaintHolding", "LensOverlay"),
    *("HttpsUpgrades", "HttpsFirstBalancedModeAutoEnable", "MediaRouter", "OptimizationHints", "AimEnabled"),
    *("NetworkTimeServiceQuerying", "PreconnectToSearch"),
)
_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"),
    *("--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
    f"--disable-features={','.join(_FEATURES_OFF)}",
]


@pytest.fixture(scope="module")
def client():
    with serving() as client:
        yield client


@pytest.fixture
def uploads(tmp_path, monkeypatch):
    """Lists the folders of the uploads made during a test."""
    folder, make = tmp_path / "uploads", tempfile.mkdtemp
    folder.mkdir()

    def here(suffix=None, prefix=None, dir=None):
        return make(suffix, prefix, folder if prefix == "pensionval-" else dir)

    monkeypatch.setattr(tempfile, "mkdtemp", here)
    return lambda: list(folder.iterdir())


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_FLAGS)
        yield browser
        browser.close()
