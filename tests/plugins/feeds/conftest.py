from itertools import count

import pytest

from support.feeds import Rig


@pytest.fixture
def rig(tmp_path):
    """Makes a ship with these meters, each time in a new folder."""
    rigs, numbers = [], count()

    def make(*meters):
        rigs.append(Rig(tmp_path / str(next(numbers)), *meters))
        return rigs[-1]

    yield make
    for one in rigs:
        one.logbook.close()
