"""Looking up addresses: in a map file, at the user's geocoder, or in a sheet of known positions."""
