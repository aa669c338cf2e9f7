# A follower as observers see it: recorders, RViz and the simulators. No robot acts on it.

uint8 CONTAINED=0
uint8 CROWDED=1   # The hull is too small, so distance wins over containment.
uint8 BESIDE=2    # The known leaders enclose no area.
uint8 WAITING=3   # No leader has been sighted yet.
uint8 STALE=4     # The newest sighting is older than leader_timeout.
uint8 DIVERGED=5

std_msgs/Header header
uint8 mode
bool active                     # It sees a leader itself.
float64 sighting_age            # Of the team's newest sighting in seconds, or -1.
geometry_msgs/Pose pose         # The orientation is all zeros while the pose is unknown.
geometry_msgs/Point estimate
geometry_msgs/Vector3 velocity  # Of the estimate.
geometry_msgs/Point setpoint
geometry_msgs/Point[] leaders   # Those in view.
string[] neighbours             # Those heard lately.
