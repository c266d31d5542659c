"""Text and tables, as people and their programs save them."""
