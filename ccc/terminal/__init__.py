"""Showing results, errors and progress on the standard streams. Start with `output`.

- `output`: prints results as text, JSON or CSV, each followed by its notes.
- `progress`: shows what is under way, once it has taken over a second.
- `streams`: encodings, colour, and what happens if a stream is closed or full.
"""
