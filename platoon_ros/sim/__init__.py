"""World and control stepped together, without ROS."""
