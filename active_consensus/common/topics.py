"""Names that several nodes must agree on."""

WATCHDOG = "cmd_vel_watchdog"
ENABLE_TOPIC = "/team/enable"
PERMISSION_TOPIC = "/team/permission"
BEACON_TOPIC = "/team/beacons"
START_TOPIC = "/scenario/start"
TELEOP_TOPIC = "/leaders/cmd_vel"
MARKERS_TOPIC = "/team/markers"


def drives_wheels(node: str) -> bool:
    """Tell a base from the tools that listen in on `cmd_vel`."""
    return node != WATCHDOG and not node.startswith(("_ros2cli", "rosbag2"))
