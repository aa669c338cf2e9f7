# Four TurtleBot 4s, which do not reverse, follow an oblong of leaders through a quarter turn.
version: 1
duration: 110
robot: turtlebot4
network: {topology: complete, delay: 0.05, jitter: 0.05, loss: 0.1}
sensing: {range: 6, noise: 0.02}
followers:
  f1: {start: [-3.2, 0.5, 0]}
  f2: {start: [-3.2, -0.5, 3.1]}
  f3: {start: [-4.0, -0.5, 1.5]}
  f4: {start: [-4.0, 0.5, -1.5]}
leaders:
  l1: {path: [[10, 2.2, 1.0], [40, 5.2, 1.0], [60, 5.35, 2.86], [80, 4.0, 4.2], [110, 4.0, 7.2]]}
  l2: {path: [[10, -2.2, 1.0], [40, 0.8, 1.0], [60, 2.24, -0.25], [80, 4.0, -0.2], [110, 4.0, 2.8]]}
  l3: {path: [[10, -2.2, -1.0], [40, 0.8, -1.0], [60, 3.65, -1.66], [80, 6.0, -0.2], [110, 6.0, 2.8]]}
  l4: {path: [[10, 2.2, -1.0], [40, 5.2, -1.0], [60, 6.76, 1.45], [80, 6.0, 4.2], [110, 6.0, 7.2]]}
