# Plexe's first standard manoeuvre: from 5 s the leader swings ±10 km/h at 0.2 Hz.
# Its amplitude in acceleration is 2.778 m/s · 1.2566 rad/s, more than a limit of 2.5 m/s² allows.
duration: 60
controller: {type: mrac_icl, standstill: 2, tau_initial: 0.5}
leader: {profile: sines, start: 5, terms: [[3.4907, 1.2566, 1.5708]]}
link: {rate: 10}
count: 8
vehicles:
  - {tau: 0.5, length: 4, speed: 27.78}
