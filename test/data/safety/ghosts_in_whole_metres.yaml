# Ghosts in a gap of whole metres make a standing car seem to drive off. There is no guard.
duration: 24
seed: 563619
rate: 100
vehicles:
- tau: 0.665329003049159
  dead_time: 0.15639193136533924
  gain: 0.8
  controller:
    known:
      tau: [0.665329003049159, 0.665329003049159]
      dead_time: [0.11081295411688451, 0.15639193136533924]
      gain: [0.8, 0.8215894443555471]
      braking: 5.7257271804480805
      slope: 0.05230031585279023
    lead_deceleration: 8
  limits: [-7.1571589755601, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 1.0209980741751892, wheel_slip: 0.05333260092088877}
  speed: 8.10156332901049
- tau: 0.4494938275592378
  dead_time: 0
  gain: 0.9020213776233711
  controller:
    known:
      tau: [0.41066825614150015, 0.4494938275592378]
      dead_time: [0, 0]
      gain: [0.9020213776233711, 0.9520213776233711]
      braking: 6.378449320330785
      slope: 0.05230031585279023
    lead_deceleration: 6.238793278963953
  limits: [-7.071283983464563, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 0.9955095147862365, wheel_slip: 0.011202698945492896}
- tau: 0.6351984709833463
  dead_time: 0
  gain: 0.8042232668027689
  controller:
    known:
      tau: [0.6294729608771452, 0.6351984709833463]
      dead_time: [0, 0]
      gain: [0.8042232668027689, 0.8042232668027689]
      braking: 6.533525876365217
      slope: 0.05230031585279023
    lead_deceleration: 6.891515418846657
  limits: [-8.124019965673943, 2.5]
  jerk_limit: 26.268409595929068
  hill_hold: true
  sensors: {speed_scale: 1.0078638586315611, wheel_slip: 0.12203296062907454}
controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2.0,
  scale: 1.0, supervisor: false, max_link_delay: 0.06827203411879836}
leader:
  profile: brake
  start: 5.233338472330713
  deceleration: 20
  warm_up:
  - [0.09427610188077595, 1.8745433244401088]
sensors: {radar_rate: 10, gap_step: 1.0, gap_alone: true, radar_ghosts: 0.031877483464796456, acceleration_noise: 0.05,
  speed_noise: 0.02}
road:
  grades:
  - [26.195096397713304, 0.04232277763584946]
  - [42.398223055734285, -0.016765841194055803]
  - [50.49978638474477, 0.013480141040881001]
  - [66.70291304276576, -0.0036269631721290965]
link:
  rate: 10
  delay: 0.020853815700639138
  jitter: 0.04741821841815922
  loss: 0.0021089789425838834
  burst: 6.101383210365883
  outages:
  - [4.696864287750931, 9.809898744372337]
