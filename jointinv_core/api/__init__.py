"""What `jointinv_core` offers to Python programs."""
