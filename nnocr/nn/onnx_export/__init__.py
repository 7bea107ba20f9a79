"""Writing a network as an ONNX graph, for other programs to run. This needs the extra `onnx`."""
