"""Names that several nodes must agree on."""

WATCHDOG = "cmd_vel_watchdog"
DIAGNOSTICS_TOPIC = "/diagnostics"
ENABLE_TOPIC = "/team/enable"
PERMISSION_TOPIC = "/team/permission"
BEACON_TOPIC = "/team/beacons"
START_TOPIC = "/scenario/start"
TELEOP_TOPIC = "/leaders/cmd_vel"
MARKERS_TOPIC = "/team/markers"
NAME_PREFIX = "active_consensus: "  # of each of our statuses in /diagnostics
DISABLED = "the team is disabled"
BEGINS = "every robot is connected: the scenario begins"  # a launch reads it in world_node's log


def in_namespace(namespace: str, topic: str) -> str:
    """Return a topic of the team that lives in `namespace`, which may be empty."""
    return "/" + "/".join(part for part in f"{namespace}/{topic}".split("/") if part)


def drives_wheels(node: str) -> bool:
    """Tell a base from the tools that listen in on `cmd_vel`."""
    return node != WATCHDOG and not node.startswith(("_ros2cli", "rosbag2"))
