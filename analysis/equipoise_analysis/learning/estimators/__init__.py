"""The scikit-learn estimators that stand where Benson used Weka."""
