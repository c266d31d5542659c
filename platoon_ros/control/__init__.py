"""What runs on board. It sees measurements, never the plant."""
