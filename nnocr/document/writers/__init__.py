"""Writers of results, one module for each output format."""
