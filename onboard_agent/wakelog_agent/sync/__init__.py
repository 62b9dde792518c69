"""Signed totals to shore."""
