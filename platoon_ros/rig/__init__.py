"""The controller of an external plant (a rig), with its journal and replay. No ROS is needed."""
