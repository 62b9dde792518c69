"""What leaves the ship at the end of a year: DCS data, the evidence pack and OVD."""
