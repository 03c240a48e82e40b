"""Which change is tried when, and which plan is kept."""
