"""The `srcp` command."""
