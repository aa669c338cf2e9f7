"""One follower, whole: perception, consensus, containment and control, and why it stops."""
