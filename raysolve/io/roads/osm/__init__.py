"""An OpenStreetMap extract as the roads that a van may drive, and the fastest ways along them."""
