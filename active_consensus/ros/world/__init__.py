"""What surrounds the followers: the simulated world, Gazebo, the leaders and the markers."""
