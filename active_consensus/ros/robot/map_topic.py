"""Gives a robot the team's map."""

from nav_msgs.msg import OccupancyGrid

from ...common.errors import BadMessageError
from ...common.topics import MAP_TOPIC, in_namespace
from ...perception.pose.map_field import MapField
from ...robot.report import Report
from ..grids import read_grid
from ..node import LATCHED
from .robot_node import RobotNode


class MapTopic:
    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._field: MapField | None = None
        topic = in_namespace(node.values["team_namespace"], MAP_TOPIC)
        node.create_subscription(OccupancyGrid, topic, self._take, LATCHED)

    def restart(self) -> None:
        if self._field:
            self._node.program.take_map(self._field)

    def state(self) -> tuple[bool, str]:
        return True, ""

    def describe(self, report: Report, now: float) -> None:
        on_map = self._node.program.perception.on_map
        report.map_fit = float(on_map.fit[0])
        report.start_error, report.start_yaw_error = on_map.start_error[0].tolist()

    def _take(self, grid: OccupancyGrid) -> None:
        try:
            self._field = MapField(read_grid(grid, self._node.values["frame"]))
        except BadMessageError as error:
            self._node.dropped.add("map", error, self._node.now())
        self.restart()
