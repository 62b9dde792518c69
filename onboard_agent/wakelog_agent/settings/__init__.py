"""Every table of ship.toml."""
