"""The route pool and set partitioning: plain classes, no Ray."""
