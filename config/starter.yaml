# A team for active_consensus. Units are metres, seconds, radians and hertz.
# Try it with: active-consensus simulate THIS_FILE
version: 1
duration: 60
seed: 0

# turtlebot3_burger, turtlebot3_waffle, turtlebot4, turtlebot4_lite, point, or own limits
# such as {like: turtlebot4, max_speed: 0.2}
robot: turtlebot3_burger

consensus:
  algorithm: predictive  # or paper, for the law as printed
  rate: 10

network:
  topology: ring  # or line, star, complete, {range: 2.5}, {edges: [[f1, f2], [f2, f3]]}
  delay: 0.05
  loss: 0.1

sensing:
  range: 3.5  # add field_of_view and occlusion for a camera
  noise: 0.02  # and miss, invent and latency for a poor one

# [x, y, yaw]. A large team can be {count: 50, pattern: grid, spacing: 0.6} instead.
followers:
  f1: {start: [-0.5, 0.5, 0]}
  f2: {start: [-0.5, -0.5, 0]}
  f3: {start: [0.5, 0, 0]}

# Each has a start that `route` shifts, or its own {path: [[t, x, y], ...]}.
leaders:
  l1: {start: [1.8, 0]}
  l2: {start: [-1.2, 1.5]}
  l3: {start: [-1.2, -1.5]}
route: [[0, 0, 0], [30, 2.5, 0], [60, 4, 2]]  # [t, dx, dy]

# A room, which the followers sense by lidar, and odometry that drifts.
# world:
#   walls: [[[-3, -3], [7, -3], [7, 5], [-3, 5], [-3, -3]]]
#   pillars: [[3, -2, 0.2]]  # [x, y, radius]
# odometry: {placement: 0.02, aim: 0.035, scale: 0.02, turn: 0.02, creep: 0.002}

# events:
#   - {at: 20, leave: f2}
#   - {at: 25, join: f2}
#   - {at: 40, until: 45, robot: f1, fault: pose_frozen}

# For real robots. These are the defaults.
# hardware: {pose: odom, detections: topic, frame: map, cmd_vel: auto}
