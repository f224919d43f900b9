"""The CCC language: parsing, evaluation, the table of built-ins, and how results read."""
