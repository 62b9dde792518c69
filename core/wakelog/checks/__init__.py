"""Checks on a logged year: gaps, the tank balance, and findings with their acceptances."""
