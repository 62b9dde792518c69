"""The [dcs] table of ship.toml."""

from wakelog.cii.dcs_particulars import DcsParticulars

DcsSettings = DcsParticulars
