"""Sends signed totals to shore."""
