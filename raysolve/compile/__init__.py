"""How kernels are compiled and cached: all that leans on Numba's internals."""
