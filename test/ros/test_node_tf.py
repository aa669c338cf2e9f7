"""The TF paths, against the real tf2_ros."""

import cmath
import math
import time

import pytest

pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")

from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from active_consensus.msg import Status
from active_consensus.ros.conversions import fill
from lab import BEST_EFFORT, RELIABLE, Base, square, stamp

pytestmark = pytest.mark.nodes
conventions = pytest.mark.parametrize(("root", "prefix"), [("", "f1/"), ("/f1", "")])
OPTICAL = (-0.5, 0.5, -0.5, 0.5)  # z forward, x right, y down


def transform(parent, child, shift, turn=(0, 0, 0, 1), skew=0):
    message = stamp(TransformStamped(child_frame_id=child), time.time() + skew)
    message.header.frame_id = parent
    fill(message.transform.translation, shift)
    rotation = message.transform.rotation
    rotation.x, rotation.y, rotation.z, rotation.w = map(float, turn)
    return TFMessage(transforms=[message])


def mount_camera(lab, root, prefix):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher = lab.node.create_publisher(TFMessage, f"{root}/tf_static", latched)
    publisher.publish(transform(f"{prefix}base_link", f"{prefix}camera", (0.1, 0, 0.2), OPTICAL))


@conventions
def test_the_pose_comes_from_a_localiser_that_then_falls_silent(lab, root, prefix):
    base, turn = Base(lab, frame=f"{prefix}odom"), (0, 0, math.sin(0.5), math.cos(0.5))
    localiser = lab.stream(
        TFMessage, f"{root}/tf", lambda: transform("map", f"{prefix}odom", (5, 2), turn, skew=9e4)
    )
    lab.start(pose_source="tf")
    lab.until_said("no leader")
    localiser.cancel()
    assert not any(speed for _, speed, _ in lab.until_more(base.commands, 15))
    lab.show(square(5.3, 2.4))
    lab.until(lambda: abs(base.position * cmath.rect(1, 1) - (0.3 + 0.4j)) < 0.045 and base.still)
    base.position += 3
    lab.until_said("the localiser has not placed")


def test_a_missing_localiser_is_named(lab):
    Base(lab)
    lab.start(pose_source="tf")
    lab.until_said("unknown frame 'odom': it cannot be placed in 'map'")


@conventions
def test_detections_in_a_cameras_optical_frame(lab, root, prefix):
    Base(lab, frame=f"{prefix}odom")
    mount_camera(lab, root, prefix)
    statuses = lab.collect(Status, "/f1/status")
    lab.show([(0.5, 0.1, 2)], frame=f"{prefix}camera")
    lab.start("consensus_node", start=[1.0, 1.0, math.pi / 2])
    lab.until(
        lambda: (
            statuses
            and abs(complex(statuses[-1].estimate.x, statuses[-1].estimate.y) - (1.5 + 3.1j)) < 0.01
        )
    )


@conventions
def test_tags_count_only_while_they_are_seen(lab, root, prefix):
    Base(lab, frame=f"{prefix}odom")
    mount_camera(lab, root, prefix)
    statuses = lab.collect(Status, "/f1/status")
    tags = [
        lab.stream(
            TFMessage,
            f"{root}/tf",
            lambda n=n: transform(f"{prefix}camera", f"tag36h11:{n}", (n, 0, 2)),
        )
        for n in (0, 1)
    ]
    lab.stream(TFMessage, "/tf", lambda: transform("f2/camera", "tag36h11:0", (9, 9, 9)), 30)
    lab.start(
        "consensus_node",
        team=["f1", "f2"],
        detection_source="tf",
        leaders=["tag36h11:0", "tag36h11:1"],
    )
    lab.until(lambda: statuses and abs(statuses[-1].estimate.y + 0.5) < 0.01)
    assert statuses[-1].estimate.x == pytest.approx(2.1, abs=0.05)
    tags[0].cancel()
    lab.until(lambda: abs(statuses[-1].estimate.y + 1) < 0.01)
    tags[1].cancel()
    lab.until(lambda: not statuses[-1].active)


def test_a_localiser_that_republishes_its_last_transform_has_stalled(lab):
    base = Base(lab)
    lab.stream(TFMessage, "/f1/tf", lambda: transform("map", "odom", (5, 2)))
    lab.start(pose_source="tf")
    lab.until_said("no leader")
    base.position += 3
    lab.until_said("the localiser has not placed")


def test_tf_wins_over_the_stock_mount(lab):
    Base(lab)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    backward = transform("base_link", "base_scan", (0, 0), (0, 0, 1, 0))
    lab.node.create_publisher(TFMessage, "/f1/tf_static", latched).publish(backward)
    statuses = lab.collect(Status, "/f1/status")
    lab.show([(1, 0)], frame="base_scan")
    lab.start("consensus_node")
    lab.until(lambda: statuses and abs(statuses[-1].estimate.x + 1) < 0.01)


def test_a_tag_from_a_camera_that_may_be_anyones_is_refused(lab):
    Base(lab, frame="f1/odom")
    mount_camera(lab, "", "")
    lab.stream(TFMessage, "/tf", lambda: transform("camera", "tag36h11:0", (0, 0, 2)))
    lab.start(team=["f1", "f2"], detection_source="tf", leaders=["tag36h11:0"])
    lab.until_said("may be any robot's")
    assert lab.reports["f1"]["mode"] == "waiting"


@pytest.mark.parametrize(
    ("way", "frames", "x"),
    [("child", ("f1/odom", "f1/team_map"), -2), ("parent", ("map", "f1/odom"), 2)],
)
def test_the_teams_frame_is_published_as_a_child_unless_asked(lab, way, frames, x):
    Base(lab, frame="f1/odom")
    sent = lab.collect(TFMessage, "/tf")
    lab.start(start=[2.0, 0.0, 0.0], correction_tf=way)
    (stamped,) = lab.until(lambda: sent)[0].transforms
    assert (stamped.header.frame_id, stamped.child_frame_id) == frames
    assert stamped.transform.translation.x == x


def test_amcl_is_fed_a_bare_frames_scans_with_the_transforms_of_their_very_stamp(lab):
    def scan():
        message = LaserScan(angle_increment=math.pi / 180, range_max=100.0, ranges=[2.0] * 360)
        message.header.frame_id = "base_scan"
        return stamp(message, time.time())

    Base(lab, frame="f1/odom")
    lab.stream(LaserScan, "/f1/scan", scan, 5, BEST_EFFORT)
    scans = lab.collect(LaserScan, "/f1/amcl/scan", RELIABLE)
    transforms = lab.collect(TFMessage, "/f1/amcl/tf", RELIABLE)
    lab.start(pose_source="amcl", use_scan=True, start_enabled=False)

    def chains():
        return [
            [(link.header.frame_id, link.child_frame_id) for link in message.transforms]
            for message in transforms
            if scans and message.transforms[0].header.stamp == scans[-1].header.stamp
        ]

    lab.until(chains)
    assert chains()[0] == [("odom", "base"), ("base", scans[-1].header.frame_id)]
    assert scans[-1].range_max == 12  # of the 100 m that an LDS-02 claims
