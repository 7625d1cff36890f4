"""The scikit-learn face: two estimators as one, with intervals."""
