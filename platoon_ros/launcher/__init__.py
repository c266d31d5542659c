"""The plan of processes, `platoon run` and the launch description. None of it imports rclpy."""
