# Plexe's second standard manoeuvre: at 5 s the leader brakes at 8 m/s² from 100 km/h.
duration: 30
controller: {type: mrac_icl, standstill: 2, tau_initial: 0.5}
leader: {profile: brake, start: 5, deceleration: 8}
link: {rate: 10}
count: 8
vehicles:
  - {tau: 0.5, length: 4, limits: [-9, 2.5], speed: 27.78}
