"""What is planned and what comes out: validated, immutable, no I/O."""
