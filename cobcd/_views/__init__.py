"""Results flow one way: a file → `results` → `questions`, as plain figures → `output`."""
