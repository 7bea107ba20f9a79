"""Arrays to arrays: layers, losses, optimisers and the training loop. Knows no images."""
