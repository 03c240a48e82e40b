"""Input and output: files, roads and reports."""
