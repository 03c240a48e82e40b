"""A route's rules, one to a file, and the walk that joins them."""
