"""LibreOffice, with one profile for all of a process's tests, since making a profile takes seconds."""

import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

_PROFILE = TemporaryDirectory()
_ONE_THREAD = {"MAX_CONCURRENCY": "1", "SC_NO_THREADED_CALCULATION": "1"}
"""Each core has its own tests, so further threads would only wait."""
_POINTS = {"LC_ALL": "C.UTF-8"}
"""Numbers are saved as text with a decimal point, wherever the tests are run."""

# LibreOffice tests its graphics at each start, unless the profile is of a version as late as its own.
Path(_PROFILE.name, "user").mkdir()
Path(_PROFILE.name, "user", "registrymodifications.xcu").write_text(
    '<oor:items xmlns:oor="http://openoffice.org/2001/registry"><item oor:path="/org.openoffice.Setup/Product">'
    '<prop oor:name="ooSetupLastVersion"><value>999.0</value></prop></item></oor:items>'
)


def convert(files, format, folder):
    """Open some files, and save each under its own stem in `folder`."""
    profile = f"-env:UserInstallation={Path(_PROFILE.name).as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", format, "--outdir", folder, *files]
    subprocess.run(command, check=True, capture_output=True, timeout=600, env=os.environ | _ONE_THREAD | _POINTS)
