"""The estimators: one module each, on a shared model and result."""
