import pytest

from support.crew_page import serving


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    """The real cost is tested in test_logins.py."""
    monkeypatch.setattr("wakelog_common.logins._ROUNDS", 1000)


@pytest.fixture
def site(tmp_path):
    with serving(tmp_path) as served:
        yield served


@pytest.fixture
def chief(site):
    site.log_in()
    return site
