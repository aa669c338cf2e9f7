# Cameras that miss three leaders in ten, report a false one now and then, and are late.
version: 1
duration: 70
robot: turtlebot3_burger
hardware: {marker: 0.1}
sensing: {range: 3.5, noise: 0.02, miss: 0.3, invent: 0.05, latency: 0.15, lidar: true}
odometry: {}  # in each robot's own frame, but with no drift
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
route: [[0, 0, 0], [5, 0, 0], [40, 3.5, 0], [70, 5.5, 2.0]]
