"""Where models are kept: the model file, the weights database, and checkpoints."""
