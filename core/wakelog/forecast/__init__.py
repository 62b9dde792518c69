"""The year's trend, its forecast, and periods that the crew may want to declare."""
