# f1tenth_gym's car, for race.py, which gives the track.
version: 1
model: f1tenth-gym # built in: a steering of 1 is 0.4 rad, and a throttle of 1 is 8 m/s
preset: race
targetSpeed: 8
body: { lengthM: 0.58, widthM: 0.31 }
controller: { rateHz: 25 }
lidar: { maxRangeM: 29.9 } # for --lidar: a beam that hits nothing reads about 30 m
