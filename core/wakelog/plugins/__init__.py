"""Loading and validating plugins, and combining a ship with the rules of its type."""
