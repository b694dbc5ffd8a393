# mppi simulate --config examples/head-to-head.yaml --report race.html
# Add --lidar to find the other cars in the scans, or --station 8080 to watch.
version: 1
model: f1tenth-gym
track: oval
preset: race
targetSpeed: 6
body: { lengthM: 0.58, widthM: 0.31 }
recovery: true
simulation:
  opponents:
    - { atM: 6, behaviour: weave, speedMps: 3 }
    - { atM: 16, behaviour: block, speedMps: 3.5 }
    - { atM: 30, behaviour: brake, speedMps: 4 }
  events:
    - { atS: 0.4, grip: 0.02, push: { yawRate: 6 } } # a knock on a wet patch spins the car
    - { atS: 1, grip: 1 }
