"""One leg and one charge: the one home of the physics."""
