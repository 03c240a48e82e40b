"""Files in, plans on disk: the work behind ``raysolve run``."""
