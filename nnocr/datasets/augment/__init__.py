"""Random distortions and degradations of training images."""
