"""The fleet: enrolment, received reports, readers and exports."""
