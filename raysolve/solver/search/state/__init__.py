"""The plan that a search holds, and the only kernels that change it."""
