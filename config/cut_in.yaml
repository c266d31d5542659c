# A car cuts in ahead of vehicle 3 at 20 s and leaves again at 60 s.
duration: 110
controller: {type: mrac_icl, standstill: 2, headway: 1.0}
leader: {profile: sines, terms: [[0.5, 0.5]]}
vehicles:
  - {tau: 0.2, length: 4.5, speed: 25}
  - {tau: 0.05, length: 4.5}
  - {tau: 0.1, length: 4.5, joins: 20, leaves: 60}
  - {tau: 0.3, length: 4.5}
  - {tau: 0.25, length: 4.5}
