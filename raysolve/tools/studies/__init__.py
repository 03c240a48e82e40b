"""Verification over many instances, the paper's two experiments, and their tables."""
