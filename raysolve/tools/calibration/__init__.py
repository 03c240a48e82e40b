"""Fitting a vehicle and its traffic to driving logs."""
