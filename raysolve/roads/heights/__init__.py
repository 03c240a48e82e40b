"""Heights from SRTM tiles."""
