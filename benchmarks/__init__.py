"""Each kernel beside its peer, on one thread and the same work: `python -m benchmarks`."""
