"""What becomes of places that are far from a road, off the map or cut off."""

NAMED_M = 100.0  # a place that is moved farther than this is named
REACH_M = 1000.0  # and beyond this, it has no road
