"""Training the classifiers of trip risk."""
