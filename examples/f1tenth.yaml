# An F1TENTH car, with a VESC, a Hokuyo lidar and a gamepad. It needs no ROS.
#   mppi doctor --config f1tenth.yaml
#   mppi drive --config f1tenth.yaml
# First remove the model, log a drive by hand, and fit your own, as docs/guides/f1tenth.md describes:
#   mppi fit run.mcap --model hybrid --out car.json
version: 1
model: car.json
track: map.yaml # a ROS occupancy map
preset: race # it scales itself to the model, the body and the track
body: { lengthM: 0.58, widthM: 0.31 }
targetSpeed: 1.5
lidar:
  position: [0.1, 0, 0] # metres forward, left and up from the middle of the car
drive:
  state: { type: fused, lidar: { type: hokuyo, host: 192.168.0.10 } }
  actuator:
    type: vesc
    path: /dev/sensors/vesc
    throttle: { kind: speed, scale: 5 } # a throttle of 1 asks for 5 m/s
    erpmPerMps: 4614
  # Hold LB to drive by hand, or RB to let the controller drive. Let go to stop.
  # The stock F710, switched to D, steers on axis 2. An Xbox-style pad steers on 3, the default.
  rc: { type: joystick, path: /dev/input/js0, axes: { steering: 2 } }
  safety:
    # For the first runs. Raise them a little at a time.
    maxSpeedMps: 2
    maxThrottle: 0.4
    minBatteryV: 10.2
  log: run.mcap
