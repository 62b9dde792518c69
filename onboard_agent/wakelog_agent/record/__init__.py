"""The ship's record: entering declarations, reading snapshots, and sealing a year."""
