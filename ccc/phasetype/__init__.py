"""Phase-type distributions: representations, closed forms, canonical forms and reduction."""
