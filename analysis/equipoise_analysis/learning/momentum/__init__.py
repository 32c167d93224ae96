"""Training the models that estimate momentum from five sensors."""
