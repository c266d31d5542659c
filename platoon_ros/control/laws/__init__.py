"""The control laws, apart from what guards them."""
