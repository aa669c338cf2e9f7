"""Points on the floor as a PointCloud2. A message for each point would take rclpy far longer."""

from array import array

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField

from ..common.arrays import ABSURD, Array, planar
from ..common.errors import BadMessageError

_FIELDS = [
    PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
    for index, name in enumerate("xyz")
]
_POINT_SIZE = 12  # bytes


def cloud_message(points: Array) -> PointCloud2:
    rows = np.column_stack([points.real, points.imag, np.zeros(len(points))]).astype("<f4")
    cloud = PointCloud2(height=1, width=len(points), fields=_FIELDS, is_dense=True)
    cloud.point_step, cloud.row_step = _POINT_SIZE, rows.nbytes
    cloud.data = array("B", rows.tobytes())
    return cloud


def read_cloud(cloud: PointCloud2) -> Array:
    """Return the sound points of a cloud such as `cloud_message` makes."""
    size = cloud.width * cloud.height * _POINT_SIZE
    if list(cloud.fields) != _FIELDS or cloud.is_bigendian or len(cloud.data) != size:
        raise BadMessageError("its points are not x, y and z alone, as little-endian float32")
    points = planar(np.frombuffer(cloud.data, "<f4").reshape(-1, 3).astype(float))
    return points[np.abs(points) < ABSURD]
