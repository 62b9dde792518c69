"""Looking ahead: the forecast, planning by speed, the SEEMP plan, and periods to declare."""
