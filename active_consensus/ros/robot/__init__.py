"""What runs on a robot: messages in, a call to the follower, messages out."""
