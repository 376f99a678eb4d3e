"""A fitted precision matrix as a table or a picture."""
