# A link that garbles, repeats and reorders beacons, and fails from 40 to 55 s.
duration: 100
controller: {type: mrac_icl, standstill: 2}
leader: {profile: sines, terms: [[1, 0.1], [0.5, 0.5]]}
link:
  rate: 20
  delay: 0.05
  jitter: 0.05
  corrupt: 0.1
  duplicate: 0.1
  reorder: 0.1
  quantisation: 0.1
  outages: [[40, 55]]
vehicles:
  - {tau: 0.2, speed: 10}
  - {tau: 0.05}
  - {tau: 0.1}
  - {tau: 0.3}
  - {tau: 0.25}
