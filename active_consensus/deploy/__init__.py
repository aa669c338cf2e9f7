"""From a scenario to the files and processes of a ROS 2 system. Nothing here imports ROS."""
