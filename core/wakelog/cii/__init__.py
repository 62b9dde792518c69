"""The operational carbon intensity indicator: MEPC.352(78) to MEPC.355(78)."""
