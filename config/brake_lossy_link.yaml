# Hard braking, with 10 Hz beacons that come 0.1 s late or, three times in ten, not at all.
duration: 20
controller: {type: mrac_icl, standstill: 2}
leader: {profile: brake, start: 5, deceleration: 8}
sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.1, relative_speed_noise: 0.1}
link: {rate: 10, delay: 0.1, loss: 0.3}
vehicles:
  - {tau: 0.2, limits: [-9, 2.5], speed: 27.78}
  - {tau: 0.05, limits: [-9, 2.5]}
  - {tau: 0.1, limits: [-9, 2.5]}
  - {tau: 0.3, limits: [-9, 2.5]}
  - {tau: 0.25, limits: [-9, 2.5]}
