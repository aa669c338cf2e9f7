# The hull narrows to pass a door, which the followers know of only through their lidars.
version: 1
duration: 90
robot: turtlebot3_burger
hardware: {marker: 0.1}
network: {topology: ring, delay: 0.05, jitter: 0.05, loss: 0.1}
sensing: {range: 3.5, noise: 0.02}
world:
  walls:
    - [[-2.2, -2.2], [10, -2.2], [10, 2.2], [-2.2, 2.2], [-2.2, -2.2]]
    - [[3.8, 2.2], [3.8, 0.75]]
    - [[3.8, -2.2], [3.8, -0.75]]
followers:
  f1: {start: [0.3, 0.3, 0]}
  f2: {start: [-0.3, 0.3, 1.5]}
  f3: {start: [-0.3, -0.3, 3]}
  f4: {start: [0.3, -0.3, -1.5]}
leaders:
  l1: {path: [[4, 1.2, 1.2], [24, 3.0, 0.5], [66, 7.2, 0.5], [90, 8.8, 1.2]]}
  l2: {path: [[4, -1.2, 1.2], [24, 0.0, 0.5], [66, 4.2, 0.5], [90, 6.4, 1.2]]}
  l3: {path: [[4, -1.2, -1.2], [24, 0.0, -0.5], [66, 4.2, -0.5], [90, 6.4, -1.2]]}
  l4: {path: [[4, 1.2, -1.2], [24, 3.0, -0.5], [66, 7.2, -0.5], [90, 8.8, -1.2]]}
