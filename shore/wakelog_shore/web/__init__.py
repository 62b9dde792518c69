"""The receiver, the API and the fleet page."""
