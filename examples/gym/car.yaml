# f1tenth_gym's car, for race.py, which gives the track.
version: 1
model: car.json # fitted to a log of the gym: a steering of 1 is 0.4 rad, and a throttle of 1 is 8 m/s
preset: race
targetSpeed: 6
throttleRange: [0, 1] # the gym brakes by a lower speed
body: { lengthM: 0.58, widthM: 0.31, marginM: 0.05 }
# The gym's tyres never let go. Without these limits the car would corner at over 2 g, as no real one can.
limits: { slipRad: 0.15, steering: 0.9, lateralAccelerationMps2: 10 }
weights: { limits: 400 }
controller:
  rateHz: 50
  horizonS: 1.2
  samples: 600
  lambda: 150
  sigma: { steering: 0.15, throttle: 0.1 }
