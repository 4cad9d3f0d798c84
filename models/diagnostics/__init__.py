"""Tests of trend, goodness of fit and predictive accuracy."""
