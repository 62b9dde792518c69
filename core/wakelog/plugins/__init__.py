"""Loading and validating plugins, and joining a ship to its type's rules."""
