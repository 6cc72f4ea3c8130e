"""Records and bulletins to measurements. Arrays and frames in and out; no paths."""
