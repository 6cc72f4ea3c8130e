"""Data terms, regularisation, the bounded solver and Gauss-Newton."""
