"""DNV's Operational Vessel Data. "The notes" are its sheet "Notes on GHG reporting" (3.5)."""
