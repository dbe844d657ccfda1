"""What all estimators share: block sums, the maximizer, variances and tests."""
