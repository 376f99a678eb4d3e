"""The estimators for several groups, whose graphs are estimated together."""
