"""From readings and declarations to amounts. Pure: the same record gives the same totals."""
