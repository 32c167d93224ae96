"""Training and scoring of models, always on people apart."""
