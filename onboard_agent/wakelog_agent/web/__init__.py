"""The crew's page and the ship's read-only API."""
