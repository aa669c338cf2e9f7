# The hull sweeps over a pillar, and then over a desk that is a dead end for the followers.
version: 1
duration: 100
robot: turtlebot3_burger
hardware: {marker: 0.1}
sensing: {range: 3.5, noise: 0.02}
odometry: {}  # in each robot's own frame, but with no drift
world:
  pillars: [[2.2, 0.35, 0.2]]
  walls: [[[4.2, 0.4], [4.8, 0.4], [4.8, -0.6], [4.2, -0.6]]]
followers:
  f1: {start: [0.3, 0.3, 0]}
  f2: {start: [-0.3, 0.3, 1.5]}
  f3: {start: [-0.3, -0.3, 3]}
  f4: {start: [0.3, -0.3, -1.5]}
leaders:
  l1: {start: [1.2, 1.2]}
  l2: {start: [-1.2, 1.2]}
  l3: {start: [-1.2, -1.2]}
  l4: {start: [1.2, -1.2]}
route: [[0, 0, 0], [5, 0, 0], [100, 8, 0]]
