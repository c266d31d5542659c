"""What guards a law: it checks the sensors, drives where the law is unfit, and brakes in need."""
