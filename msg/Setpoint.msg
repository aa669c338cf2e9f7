# Where a follower should be, in the shared frame.

std_msgs/Header header
geometry_msgs/Point position
geometry_msgs/Vector3 velocity
bool may_follow  # False tells the controller to stop,
string reason    # and this says why.
