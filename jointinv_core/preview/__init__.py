"""Before a run: what it would read and cost, and a first study file."""
