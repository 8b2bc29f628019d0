"""The bundled optimizers, one per file. Each is found by the name of its file."""
