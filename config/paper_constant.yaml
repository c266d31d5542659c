# The paper's platoon, with a leader at constant speed, so that only its start excites it.
duration: 100
rate: 100
controller:
  type: mrac_cl
  headway: 0.72
  standstill: 0
  theta: [1, 1]
  tau_nominal: 0.5
  tau_initial: 0.15
  q: 0.7
  gamma1: 0.3
  gamma2: 0.01
  sample: first
leader:
  profile: constant
vehicles:
  - {tau: 0.2, position: 0, speed: 10}
  - {tau: 0.05, position: -2, speed: 12}
  - {tau: 0.1, position: -4, speed: 8}
  - {tau: 0.3, position: -6, speed: 11}
  - {tau: 0.25, position: -8, speed: 10}
