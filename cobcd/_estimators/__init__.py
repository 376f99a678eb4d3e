"""Covariance estimators in scikit-learn's style."""
