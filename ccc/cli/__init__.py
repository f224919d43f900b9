"""The `ccc` command."""
