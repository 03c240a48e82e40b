"""A file for each rule: what it does to a route as that is driven, and the ``faults`` it finds afterwards."""
