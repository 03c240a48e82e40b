"""The JSON Schemas in this folder, and what writes them: ``python -m schemas.build``."""
