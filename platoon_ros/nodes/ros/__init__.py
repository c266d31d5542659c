"""The ROS plumbing that vehicles, plants and the recorder share."""
