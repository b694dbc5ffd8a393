# The search behind the `race` preset: `mppi tune --config scripts/race-preset.yaml`.
# It needs AutoRally's network and Marietta from the test data.
version: 1
preset: race
# Half the samples halve the time; a larger disturbance makes rare failures show in a few laps.
controller: { samples: 640, delayS: 0.05, seed: 1000 }
simulation: { field: { disturbance: { vx: 1.4, vy: 1.4, yawRate: 1.9 } } }
model: ../../shared/data/autorally/autorally_nnet_09_12_2018.npz
track: ../../shared/data/autorally/marietta_track_data.txt
targetSpeed: 11
tune:
  successRate: 0.998
  generations: 8
  population: 10
  laps: 6
  confirmLaps: 20
  scenarios:
    - { direction: ccw, maxSteeringChange: 0.09 }
    - { direction: cw, maxSteeringChange: 0.15 }
    - { track: oval, model: bicycle, targetSpeed: 8.5, maxSteeringChange: 0.12 }
  search:
    weights.progress: [5, 60]
    weights.speed: [0.1, 2]
    weights.wall: [400, 8000]
    weights.limits: [20, 1000]
    wallStart: [0, 0.6]
    wallFadeS: [0.5, 5]
    limits.slipRad: [0.4, 1]
    limits.steering: [0.4, 1]
    controller.lambda: [30, 300]
    controller.sigma.steering: [0.05, 0.2]
    controller.sigma.throttle: [0.08, 0.35]
    controller.noiseCorrelation.steering: [0.6, 0.97]
    controller.horizonS: [1.4, 2.2]
