# How examples/gym/car.json is fitted: see gym_log.py.
version: 1
fit:
  mirror: true
  rateHz: 50
  controls: { steering: { kind: angle, scale: 0.4 }, throttle: { kind: speed, scale: 8 } }
