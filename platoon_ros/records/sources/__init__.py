"""Tables, arrays and bags, each as channels with names, times and values."""
