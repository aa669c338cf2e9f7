# Six stock Burgers pass a door on lidar and drifting odometry alone, though some see no leader.
# The hull is longer than a lidar reaches, so those in the middle go by what the others tell them.
version: 1
duration: 120
robot: turtlebot3_burger
hardware: {detections: scan, marker: 0.1}
network: {topology: ring, delay: 0.05, jitter: 0.05, loss: 0.1}
odometry: {placement: 0.02, aim: 0.035, scale: 0.02, turn: 0.02, creep: 0.002}
world:
  walls:
    - [[-5.5, -2.2], [17, -2.2], [17, 2.2], [-5.5, 2.2], [-5.5, -2.2]]
    - [[6, 2.2], [6, 0.9]]
    - [[6, -2.2], [6, -0.9]]
  pillars: [[1.5, -1.7, 0.2], [8.5, 1.7, 0.02], [9.3, 1.7, 0.02], [11, -1.8, 0.25]]
followers:
  f1: {start: [2.0, 0.3, 0]}
  f2: {start: [0.8, -0.4, 0]}
  f3: {start: [0.2, 0.3, 0]}
  f4: {start: [-2.0, -0.3, 0]}
  f5: {start: [-0.8, 0.4, 0]}
  f6: {start: [-0.2, -0.3, 0]}
leaders:
  l1: {path: [[4, 4.7, 1.0], [14, 5.6, 0.65], [110, 15.6, 0.65], [120, 16.3, 1.0]]}
  l2: {path: [[4, -4.7, 1.0], [14, -3.8, 0.65], [110, 6.2, 0.65], [120, 6.9, 1.0]]}
  l3: {path: [[4, -4.7, -1.0], [14, -3.8, -0.65], [110, 6.2, -0.65], [120, 6.9, -1.0]]}
  l4: {path: [[4, 4.7, -1.0], [14, 5.6, -0.65], [110, 15.6, -0.65], [120, 16.3, -1.0]]}
