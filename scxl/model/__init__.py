"""P1, P2 and P3 as sparse matrices, and the solvers that take them."""
