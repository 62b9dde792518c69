"""Alerts: deciding when a problem is told, and telling it."""
