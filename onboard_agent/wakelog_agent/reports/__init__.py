"""Reports, explanations and exports made from the record."""
