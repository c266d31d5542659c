"""Every signal, declared once: the columns that we record, and those that other logs hold."""
