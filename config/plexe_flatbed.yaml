# Plexe's sinusoidal manoeuvre under the flatbed law, which keeps 5 m at any speed.
duration: 60
controller: {type: flatbed, standstill: 5}
leader: {profile: sines, start: 5, terms: [[3.4907, 1.2566, 1.5708]]}
count: 8
vehicles:
  - {tau: 0.5, length: 4, speed: 27.78}
