"""The rules on one route, by subject. Each module's ``faults`` judges a route that has been driven."""
