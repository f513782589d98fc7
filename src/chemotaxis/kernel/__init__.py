"""The compiled step loop and its Python face."""
