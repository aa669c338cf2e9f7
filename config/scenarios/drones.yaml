# Five points stay inside a rising tetrahedron. No follower sees more than two of its corners.
version: 1
duration: 40
robot: point
network: {topology: ring, delay: 0.1, loss: 0.1}
sensing:
  noise: 0.02
  schedule:
    - {at: 0, sees: {f1: [l1, l2], f3: [l3, l4]}}
    - {at: 20, sees: {f1: [l1], f2: [l2], f4: [l3], f5: [l4]}}
followers:
  f1: {start: [-3, 0, 0]}
  f2: {start: [-3, 1, 0]}
  f3: {start: [-4, 1, 0]}
  f4: {start: [-4, 0, 0]}
  f5: {start: [-4, -1, 0]}
leaders:
  l1: {start: [1, 1, 3]}
  l2: {start: [1, -1, 1]}
  l3: {start: [-1, 1, 1]}
  l4: {start: [-1, -1, 3]}
route: [[0, 0, 0, 0], [20, 4, 0, 2], [40, 6, 4, 3]]
