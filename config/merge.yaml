# At 10 s two platoons of three begin to merge.
# `safe_gap` is off, so that only the manoeuvre changes a headway.
duration: 80
controller: {type: mrac_road, standstill: 2, headway: 0.8, safe_gap: false}
leader: {profile: sines, terms: [[0.4, 0.5], [0.4, 1.1]]}
sensors:
  acceleration_noise: 0.05
  speed_noise: 0.02
  gap_noise: 0.1
  relative_speed_noise: 0.1
  radar_rate: 20
link: {rate: 10, delay: 0.05, loss: 0.1}
vehicles:
  - {tau: 0.2, length: 4.5, limits: [-9, 2.5], speed: 22}
  - {tau: 0.15, length: 4.5, limits: [-9, 2.5]}
  - {tau: 0.25, length: 4.5, limits: [-9, 2.5]}
  - {tau: 0.2, length: 4.5, limits: [-9, 2.5], member: false, events: {merge: 10}}
  - {tau: 0.3, length: 4.5, limits: [-9, 2.5]}
  - {tau: 0.15, length: 4.5, limits: [-9, 2.5]}
