"""Ship types. CII tables: MEPC.353(78), table 1, and MEPC.354(78), table 1."""
