"""Thin ROS 2 nodes: messages in, a call to the layers above, messages out."""
