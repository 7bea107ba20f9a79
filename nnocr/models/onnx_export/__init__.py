"""Writing a whole model as an ONNX file: its preprocessing, its network and its softmax."""
