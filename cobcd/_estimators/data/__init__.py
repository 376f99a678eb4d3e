"""From X to one record, `Data`. Nothing here knows an estimator."""
