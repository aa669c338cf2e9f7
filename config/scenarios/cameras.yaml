# Forward cameras: followers gain and lose sight as they turn and hide leaders from each other.
version: 1
duration: 120
robot: turtlebot3_burger
network: {topology: ring, delay: 0.1, jitter: 0.05, loss: 0.1}
sensing: {range: 3.5, field_of_view: 2.0, occlusion: true, noise: 0.02}
followers:
  f1: {start: [0.5, 0.0, 0]}
  f2: {start: [0.25, 0.45, 1.0]}
  f3: {start: [-0.25, 0.45, 2.1]}
  f4: {start: [-0.5, 0.0, 3.1]}
  f5: {start: [-0.25, -0.45, -2.1]}
  f6: {start: [0.25, -0.45, -1.0]}
leaders:
  l1: {start: [2.0, 0.0]}
  l2: {start: [1.0, 1.7]}
  l3: {start: [-1.0, 1.7]}
  l4: {start: [-2.0, 0.0]}
  l5: {start: [-1.0, -1.7]}
  l6: {start: [1.0, -1.7]}
route: [[0, 0, 0], [50, 4.0, 0], [90, 6.2, 2.2], [120, 6.2, 4.6]]
