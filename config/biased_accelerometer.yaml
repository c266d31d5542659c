# Every accelerometer reads 0.1 m/s² too much.
duration: 100
controller: {type: mrac_icl, standstill: 2}
leader: {profile: sines, terms: [[1, 0.1], [0.5, 0.5]]}
sensors:
  acceleration_bias: 0.1
  acceleration_noise: 0.05
  speed_noise: 0.02
  gap_noise: 0.1
  relative_speed_noise: 0.1
vehicles:
  - {tau: 0.2, speed: 10}
  - {tau: 0.05}
  - {tau: 0.1}
  - {tau: 0.3}
  - {tau: 0.25}
