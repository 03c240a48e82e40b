"""The only importer of Ray: thin actors and tasks around search, pool and exact."""
