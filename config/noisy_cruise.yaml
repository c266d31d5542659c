# Ten minutes of noisy cruising, in which there is nothing to learn.
duration: 600
controller: {type: mrac_icl, standstill: 2}
leader: {profile: constant}
sensors: {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.1, relative_speed_noise: 0.1}
vehicles:
  - {tau: 0.2, speed: 10}
  - {tau: 0.05}
  - {tau: 0.1}
  - {tau: 0.3}
  - {tau: 0.25}
