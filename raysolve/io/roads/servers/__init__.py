"""The user's own OSRM or Valhalla server."""
