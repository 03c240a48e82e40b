"""The solver: one route, one search, the pool that joins searches, Ray, and the exact methods."""
