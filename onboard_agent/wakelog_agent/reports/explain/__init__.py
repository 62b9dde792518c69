"""Tracing a report's figures down to days, periods and readings."""
