"""A problem as a folder of files, and an answer read back. docs/languages.md has the format."""
