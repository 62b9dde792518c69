"""The data for the IMO Data Collection System (DCS)."""
