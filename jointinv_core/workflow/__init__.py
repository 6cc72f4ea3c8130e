"""What the Snakefile and the rule scripts share."""
