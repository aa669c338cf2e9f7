version: 1
duration: 0.6
seed: 0
robot: turtlebot3_burger
dimensions: 2
consensus: {algorithm: predictive, rate: 10.0, edge_weight: auto, leader_timeout: auto}
containment: {slots: true, spacing: auto}
network: {topology: ring, delay: 0.1, jitter: 0.0, loss: 0.1, duplication: 0.0}
sensing:
  rate: 5.0
  noise: 0.02
  schedule:
  - at: 0.0
    sees:
      f1: [l1, l2]
      f4: [l3, l4]
  - at: 40.0
    sees: {}
  - at: 55.0
    sees:
      f2: [l1, l2, l3, l4]
followers:
  f1:
    start: [0.5, 0.0, 0.0]
  f2:
    start: [0.25, 0.45, 0.0]
  f3:
    start: [-0.25, 0.45, 0.0]
  f4:
    start: [-0.5, 0.0, 0.0]
  f5:
    start: [-0.25, -0.45, 0.0]
  f6:
    start: [0.25, -0.45, 0.0]
leaders:
  l1:
    start: [1.5, 1.5]
  l2:
    start: [-1.5, 1.5]
  l3:
    start: [-1.5, -1.5]
  l4:
    start: [1.5, -1.5]
route:
- [0.0, 0.0, 0.0]
- [130.0, 7.8, 0.0]
events:
- {at: 80.0, radio: down}
- {at: 90.0, radio: up}
hardware: {pose: odom, detections: topic, mocap_topic: '/vrpn_mocap/{name}/pose',
  cmd_vel: auto, frame: map}
