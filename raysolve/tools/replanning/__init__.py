"""Plan the rest of a day that has begun, and join it to what is past."""
