"""What every algorithm shares: penalties, the outer loop and argument checks."""
