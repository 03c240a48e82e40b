"""Real roads and hills: from a map, a routing server and height tiles to an instance's matrices."""
