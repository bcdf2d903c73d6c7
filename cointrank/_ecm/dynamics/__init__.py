"""What a fitted model implies beyond its coefficients: a file for each feature."""
