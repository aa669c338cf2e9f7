"""An extended Kalman filter on the error of each robot's pose, and on its sensors' calibration.

The motion model is the odometry model of Thrun, Burgard and Fox, Probabilistic Robotics, 5.4. The
pose of the key scan is a clone in the state, so that a scan match measures motion and not place
(Roumeliotis and Burdick's stochastic cloning). Errors are along the axes of the robot's own frame.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, Covariances, Index, Mask, Planar, Scalars, as_pairs
from ..senses import Senses
from ..transforms import Transform

POSE, KEY, CALIBRATION = slice(0, 3), slice(3, 6), slice(6, 11)  # each pose is x, y and yaw
POSITION, YAW = slice(0, 2), 2
# Shares of distance and of turn, the lidar's yaw on the base, rad/s, and s to add to scans' times.
SCALE, TURN, SKEW, CREEP, TIMING = range(6, 11)
WHEELS, SIZE = slice(SCALE, TIMING), 11
_IDENTITY = np.eye(SIZE)


@dataclass(frozen=True)
class ErrorModel:
    """What is assumed of every robot. `Senses` has what its file says of its odometry."""

    skew_deviation: float = 0.02  # rad, of a sensor that is screwed on by hand
    timing_deviation: float = 0.07  # s. Drivers differ by a sweep in what they stamp.
    least_deviation: float = 0.005  # m, rad or a share, whatever the file claims
    least_creep: float = 0.0002  # rad/s
    slip_length: float = 0.5  # m or rad over which slip is as large as the steady error
    unmatched: float = 0.15  # of that variance, which is left while scans are matched
    rescaling: float = 0.05  # each measurement's share in the variance factor
    factor_life: float = 30.0  # s without any, in which that returns to 1
    calibration_life: float = 600.0  # s in which what has been learnt may change altogether


ERRORS = ErrorModel()


class PoseFilter:
    """Owns each robot's pose, calibration and covariance. Others may read them, and never write.

    `position` and `yaw` are in the robot's own frame, which `origin` and `rotation` place.
    """

    def __init__(self, origin: Planar, yaw: Scalars, senses: Senses) -> None:
        robots = len(origin)
        self.position, self.yaw = np.zeros(robots, complex), np.zeros(robots)
        self.origin, self.rotation = origin.astype(complex), np.exp(1j * yaw)
        self.key_position = np.full(robots, complex(np.nan))
        placement, aim, self._scale, self._turn = np.maximum(
            [
                senses.odometry_placement,
                senses.odometry_aim,
                senses.odometry_scale,
                senses.odometry_turn,
            ],
            ERRORS.least_deviation,
        )
        self.prior = np.zeros(SIZE)  # standard deviations
        self.prior[POSE] = placement, placement, aim
        self.prior[[SCALE, TURN, SKEW]] = self._scale, self._turn, ERRORS.skew_deviation
        self.prior[[CREEP, TIMING]] = (
            max(senses.odometry_creep, ERRORS.least_creep),
            ERRORS.timing_deviation,
        )
        first = np.diag(self.prior**2)
        # The heading is that of the sensor, so the wheels roll off it by the skew.
        first[YAW, YAW] += ERRORS.skew_deviation**2
        first[YAW, SKEW] = first[SKEW, YAW] = ERRORS.skew_deviation**2
        self.covariance = np.tile(first, (robots, 1, 1))
        self.estimate = np.zeros((robots, SIZE))  # only the calibration is ever other than 0
        self.bias = np.zeros(robots)  # m², of an error in its landmarks that no reading can show
        self.variance_factor = np.ones(robots)  # how large its errors have been, against the model
        self.slipped = np.zeros((robots, 2))  # all the variance of position and yaw added so far

    def frame_of(self, robot: int) -> Transform:
        return Transform(complex(self.origin[robot]), float(np.angle(self.rotation[robot])))

    def to_shared(self, points: Planar) -> Planar:
        return (self.origin + self.rotation * points.T).T

    def to_own(self, points: Planar) -> Planar:
        return ((points.T - self.origin) * self.rotation.conj()).T

    def predict(self, dt: Scalars, step: Planar, angle: Scalars, driven: Mask) -> None:
        """Take the odometry's motion, with `step` in own axes. Only that `driven` has errors."""
        self.position, self.yaw = self.position + step * ~driven, self.yaw + angle * ~driven
        estimate, step, angle = self.estimate, step * driven, angle * driven
        moved = step * (1 + estimate[:, SCALE] - 1j * estimate[:, SKEW])
        turned = angle * (1 + estimate[:, TURN]) + estimate[:, CREEP] * dt
        self.position, self.yaw = self.position + moved, self.yaw + turned

        jacobian = _IDENTITY[None].repeat(len(dt), 0)
        for column, effect in ((YAW, 1j * moved), (SCALE, step), (SKEW, -1j * step)):
            jacobian[:, POSITION, column] = as_pairs(effect[:, None])
        jacobian[:, YAW, TURN], jacobian[:, YAW, CREEP] = angle, dt

        noise = np.zeros((len(dt), SIZE))
        noise[:, POSITION] = (ERRORS.slip_length * self._scale**2 * np.abs(step))[:, None]
        noise[:, YAW] = ERRORS.slip_length * self._turn**2 * (np.abs(angle) + np.abs(step))
        noise[:, CALIBRATION] = (
            self.prior[CALIBRATION] ** 2 * (dt / ERRORS.calibration_life)[:, None]
        )
        keyed = ~np.isnan(self.key_position)
        self.slipped += noise[:, 1:3] * np.where(keyed, ERRORS.unmatched, 1)[:, None]
        self.variance_factor += (1 - self.variance_factor) * np.minimum(dt / ERRORS.factor_life, 1)
        self.covariance = jacobian @ self.covariance @ jacobian.transpose(0, 2, 1)
        self.covariance += noise[:, None] * _IDENTITY

    def spread(self, robot: int, model: Array) -> Covariances:
        """Return the covariance of `model` times the state."""
        return model @ self.covariance[robot] @ model.T

    def surprise(self, robot: int, model: Array, innovation: Scalars, noise: Covariances) -> float:
        """Return the normalised innovation squared, which is chi-squared if all is well."""
        spread = self.spread(robot, model) + noise
        return float(innovation @ np.linalg.solve(spread, innovation))

    def rescale(self, robot: int, model: Array, innovation: Scalars, noise: Covariances) -> None:
        """Let a measurement show whether the model is too bold or too timid, as surveyors do."""
        ratio = self.surprise(robot, model, innovation, noise) / len(innovation)
        self.variance_factor[robot] += ERRORS.rescaling * (ratio - self.variance_factor[robot])

    def correct(
        self,
        robot: int,
        model: Array,
        innovation: Scalars,
        noise: Covariances,
        relative: bool = False,
    ) -> None:
        """Take a measurement of `model` times the state.

        One that is `relative` to teammates cannot tell how fast they all go, and would teach each
        the others' errors. So the wheels' calibration is only considered, as in Schmidt's filter.
        """
        covariance = self.covariance[robot]
        cross = model @ covariance
        gain = np.linalg.solve(cross @ model.T + noise, cross).T
        if relative:
            gain[WHEELS] = 0
        kept = _IDENTITY - gain @ model
        self.covariance[robot] = kept @ covariance @ kept.T + gain @ noise @ gain.T  # Joseph form
        correction = gain @ innovation
        self.estimate[robot, CALIBRATION] += correction[CALIBRATION]
        self._apply(robot, correction)

    def set_key(self, robot: int, position: complex, model: Array, noise: Covariances) -> None:
        """Take a key scan's position, whose error is `model` times the state, plus noise."""
        self.key_position[robot] = position
        jacobian = _IDENTITY.copy()
        jacobian[KEY] = model
        self.covariance[robot] = jacobian @ self.covariance[robot] @ jacobian.T
        self.covariance[robot, KEY, KEY] += noise

    def drop_key(self, robot: int) -> None:
        self.key_position[robot] = np.nan

    def loosen(self, robot: int, variances: Scalars) -> None:
        """Add variance to where the robot is within its own frame, as its wheels have slipped."""
        self.covariance[robot, POSE, POSE] += np.diag(variances)

    def set_bias(self, robot: int, variance: float) -> None:
        self.bias[robot] = variance

    def relocate(self, robot: int, frame: Transform, variances: Scalars) -> None:
        """Put the own frame elsewhere in the team's, which is known to within these variances."""
        self.origin[robot], self.rotation[robot] = frame.position, np.exp(1j * frame.yaw)
        self.widen(robot, variances[0], variances[2])

    def put(
        self, robots: Mask | slice | int, position: Planar | complex, yaw: Scalars | float
    ) -> None:
        """Move the own frame, so that the robot has this pose in the team's."""
        self.rotation[robots] = np.exp(1j * (yaw - self.yaw[robots]))
        self.origin[robots] = position - self.rotation[robots] * self.position[robots]

    def widen(self, robot: int, position: float, yaw: float = 0.0) -> None:
        """Add variance to where the robot's whole frame lies, its key included."""
        both = np.tile(np.diag([position, position, yaw]), (2, 2))
        self.covariance[robot, : KEY.stop, : KEY.stop] += both

    def deviation(self, part: int, robots: Index | slice = np.s_[:]) -> Scalars:
        return np.sqrt(self.covariance[robots, part, part])

    def _apply(self, robot: int, correction: Scalars) -> None:
        """The frame moves with the key scan, and the robot within the frame."""
        here, key = self.position[robot], self.key_position[robot]
        x, y, turn = correction[POSE]
        key_x, key_y, frame_turn = correction[POSE if np.isnan(key) else KEY]
        pivot = here if np.isnan(key) else key
        moved_pivot, spin = pivot + complex(key_x, key_y), np.exp(1j * frame_turn)
        self.origin[robot] += self.rotation[robot] * (moved_pivot - spin * pivot)
        self.rotation[robot] *= spin
        self.position, self.yaw = self.position.copy(), self.yaw.copy()
        self.position[robot] = pivot + (here + complex(x, y) - moved_pivot) / spin
        self.yaw[robot] += turn - frame_turn


def placement_model(lever: complex, velocity: complex = 0j, turn_rate: float = 0.0) -> Array:
    """Return how the state shifts and turns a reading, about a point at `lever` from the robot.

    The rates are the robot's as it took a scan. Leave them out for a sensor with other stamps.
    """
    model = np.zeros((3, SIZE))
    model[:, POSE] = rigid(lever)
    model[:, TIMING] = velocity.real, velocity.imag, turn_rate
    return model


def rigid(lever: complex) -> Array:
    """Return the matrix that carries a small shift and turn to a point at `lever`."""
    return np.array([[1, 0, -lever.imag], [0, 1, lever.real], [0, 0, 1]])
