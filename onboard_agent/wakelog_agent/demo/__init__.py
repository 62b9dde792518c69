"""A made-up ship's year, for trying wakelog without a ship."""
