# Output feedback: no car has an accelerometer.
duration: 100
controller: {type: mrac_icl, standstill: 2}
leader: {profile: sines, terms: [[1, 0.1], [0.5, 0.5]]}
sensors: {accelerometer: false}
vehicles:
  - {tau: 0.2, speed: 10}
  - {tau: 0.05}
  - {tau: 0.1}
  - {tau: 0.3}
  - {tau: 0.25}
