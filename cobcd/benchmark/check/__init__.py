"""`cobcd check`: is a solver sound, and why does it stall?"""
