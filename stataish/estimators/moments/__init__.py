"""Estimators that rest on residuals alone: least squares and the method of moments."""
