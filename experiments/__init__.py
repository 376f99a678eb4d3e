"""The measurements behind docs/. Run them from the repository's root, with `python -m`."""
