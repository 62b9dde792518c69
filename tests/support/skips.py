"""What a skipped test means: a failure in CI, and elsewhere something to install.

A test skips with the reason "needs NAME".
"""

import os

from support import NEEDS_SHARED, SHARED

# The Debian or Ubuntu package for each NAME.
_PACKAGES = {
    "mosquitto": "mosquitto",
    "mosquitto_passwd": "mosquitto",
    "mosquitto_pub": "mosquitto-clients",
    "mosquitto_sub": "mosquitto-clients",
    "chromium": "chromium",
    "LibreOffice": "libreoffice-calc-nogui",
    "openssl": "openssl",
    "PostgreSQL": "postgresql",
    "systemd-analyze": "systemd",
}
# These are used only after the broker has started, so no test names them while it is missing.
_WITH_MOSQUITTO = {"mosquitto-clients"}


def skip_reason(report):
    _path, _line, message = report.longrepr
    return message.removeprefix("Skipped: ")


def is_failure(reason):
    """CI installs every program. It cannot install the sample data, which a fork does not have."""
    without_samples = reason.startswith(NEEDS_SHARED) and not SHARED.exists()
    return bool(os.environ.get("CI")) and not without_samples


def install_advice(reasons):
    """One line that says how to run the skipped tests, or None if no package would help."""
    names = (reason.removeprefix("needs ") for reason in reasons)
    packages = {_PACKAGES[name] for name in names if name in _PACKAGES}
    if not packages:
        return None
    if "mosquitto" in packages:
        packages |= _WITH_MOSQUITTO
    return (
        "To run the tests that need other programs, on Debian or Ubuntu: "
        f"sudo apt-get install {' '.join(sorted(packages))}"
    )
