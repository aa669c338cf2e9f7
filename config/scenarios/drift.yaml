# Four minutes round a hall on odometry that drifts, from starts that are a little off.
version: 1
duration: 240
robot: turtlebot3_burger
hardware: {marker: 0.1}
sensing: {range: 3.5, noise: 0.02, lidar: true}
odometry: {placement: 0.02, aim: 0.035, scale: 0.02, turn: 0.02, creep: 0.002}
followers:
  f1: {start: [0.3, 0.3, 0]}
  f2: {start: [-0.3, 0.3, 1.5]}
  f3: {start: [-0.3, -0.3, 3]}
  f4: {start: [0.3, -0.3, -1.5]}
leaders:
  l1: {start: [1.0, 1.0]}
  l2: {start: [-1.0, 1.0]}
  l3: {start: [-1.0, -1.0]}
  l4: {start: [1.0, -1.0]}
route: [[0, 0, 0], [5, 0, 0], [85, 9, 0], [125, 9, 4.5], [205, 0, 4.5], [240, 0, 0.5]]
