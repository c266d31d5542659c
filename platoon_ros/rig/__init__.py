"""The controller of someone else's plant, and what that plant's messages mean. No ROS is needed."""
