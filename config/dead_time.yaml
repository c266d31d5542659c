# Cars like a measured one, which answers after 0.30 s with a lag of 0.32 s.
duration: 200
controller: {type: mrac_icl, standstill: 2, headway: 1.0, tau_initial: 0.5}
leader: {profile: sines, terms: [[0.3, 0.2], [0.3, 0.5], [0.3, 1], [0.3, 2], [0.3, 3]]}
link: {delay: 0.1}
count: 5
vehicles:
  - {tau: 0.32, dead_time: 0.3, speed: 20}
