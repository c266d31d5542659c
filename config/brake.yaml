# The leader brakes at 8 m/s² from 100 km/h, before anyone has learnt its lag.
duration: 20
controller: {type: mrac_icl, standstill: 2}
leader: {profile: brake, start: 5, deceleration: 8}
sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.1, relative_speed_noise: 0.1}
vehicles:
  - {tau: 0.2, limits: [-9, 2.5], speed: 27.78}
  - {tau: 0.05, limits: [-9, 2.5]}
  - {tau: 0.1, limits: [-9, 2.5]}
  - {tau: 0.3, limits: [-9, 2.5]}
  - {tau: 0.25, limits: [-9, 2.5]}
