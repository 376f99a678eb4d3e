"""A problem as a folder of files, and an answer read back: docs/benchmark/languages.md."""
