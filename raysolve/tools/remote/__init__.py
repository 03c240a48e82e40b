"""Runs sent through the Ray Jobs API: files go up as zip archives and come back in the job's log."""
