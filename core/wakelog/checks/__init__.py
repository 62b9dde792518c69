"""Checks on a logged year: gaps, tank balance and warnings."""
