"""The research community's instance and solution files."""
