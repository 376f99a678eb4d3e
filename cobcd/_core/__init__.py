"""The CO-BCD framework: penalties, the outer loop and the general block algorithms."""
