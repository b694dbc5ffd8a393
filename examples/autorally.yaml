# An AutoRally car, with mppi on the chassis's own serial port and no ROS.
#   mppi drive --config autorally.yaml
# While AutoRally's ROS driver holds the port, use its launch file instead: see docs/guides/driving.md.
version: 1
model: autorally_nnet_09_12_2018.npz # AutoRally's own, or one from `mppi fit`
track: track.npz # from `mppi track`, or AutoRally's cost map
targetSpeed: 3
controller: { delayS: 0.05 }
drive:
  state: { type: udp, port: 9870 }
  actuator:
    type: autorally # its RC channels give the mode switch, and its relay is the live-man input
    path: /dev/arChassis
    # calibration: arChassisConfig_alpha.yaml
  runStops:
    - { type: box, path: /dev/arRunStop }
  safety:
    # For the first runs. Raise them a little at a time.
    maxSpeedMps: 4
    maxThrottle: 0.35
    minBatteryV: 13.6
  log: run.mcap
