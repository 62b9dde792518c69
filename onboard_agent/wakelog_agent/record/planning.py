"""What planning by speed and the replay of the forecast need from the record."""

from contextlib import suppress

from wakelog.base.errors import WakelogError
from wakelog.base.times import DAY, year_span
from wakelog.forecast.projection import BASIS_DAYS, Projection
from wakelog.forecast.replay import ReplayedYear, replay
from wakelog.forecast.sailing import joined, sailing_log
from wakelog.forecast.speed import SpeedBasis, speed_basis
from wakelog.metering.ledger import Ledger
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.years import years_with_data

_CURVE_DAYS = 365
_REPLAYED_YEARS = 3


def speed_basis_of(view: Snapshot, ledger: Ledger, projection: Projection) -> SpeedBasis:
    """From the latest twelve months, but not from before a change of capacity or type."""
    sailed, start = sailing_log(ledger), ledger.span[0]
    since = (projection.until // DAY - _CURVE_DAYS) * DAY
    since = ledger.profile.rated_part((since, start))[0]
    del ledger  # so that two years' ledgers are not in memory at once
    has_earlier = projection.so_far.year - 1 in years_with_data(view.record, view.entries)
    if since < start and has_earlier:
        with suppress(WakelogError):  # the earlier year's own report says what is wrong with it
            sailed = joined(sailing_log(view.ledger((since, start))), sailed)
    return speed_basis(sailed, projection)


def replayed_years(view: Snapshot, year: int, basis_days: int = BASIS_DAYS) -> list[ReplayedYear]:
    """That year and the two before it, the latest first."""
    logged = years_with_data(view.record, view.entries)
    years = (each for each in range(year, year - _REPLAYED_YEARS, -1) if each in logged)
    return [found for each in years if (found := replay(view.ledger(year_span(each)), basis_days))]
