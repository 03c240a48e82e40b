"""One job: its settings, its record, and its run in this process."""
