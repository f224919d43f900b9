"""The files that CCC reads and writes."""
