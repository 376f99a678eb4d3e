"""Covariance estimators in scikit-learn's style. Values flow one way through a fit:

X → `data` (labels, matrix, effective n, remarks) → `plan` (problem) → result, of one run or of
`selectors` → fitted attributes (`gaussian`) → `graph` (tables and pictures).
"""
