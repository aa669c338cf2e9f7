"""The world, radio and sensor models, and the loop that runs a team in them without ROS."""
