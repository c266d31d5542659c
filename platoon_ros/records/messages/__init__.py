"""Where ROS's usual message types keep each signal, for bags and for nodes alike."""
