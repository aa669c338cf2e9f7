name: ROS 2

on: [push, pull_request]

permissions:
  contents: read

jobs:
  colcon:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, kilted]
    container: ros:${{ matrix.distro }}
    env:
      ACTIVE_CONSENSUS_DESKTOP: 1 # rosdep adds Gazebo, for the launch tests
      ROS_PYTHON_CHECK_FIELDS: 1 # as Humble always does
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/active_consensus
      - name: Install dependencies
        run: |
          apt-get update
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src -y
      - name: Install the stock robots
        if: matrix.distro == 'jazzy'
        run: apt-get install -y ros-jazzy-turtlebot3-gazebo
      - name: Build
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build
      - name: Test
        run: |
          source install/setup.bash
          colcon test --event-handlers console_direct+
          colcon test-result --verbose
