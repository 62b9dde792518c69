"""Closing a year, and checking later that nothing in it has changed."""
